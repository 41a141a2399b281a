#pragma once

#include <algorithm>
#include <memory>
#include <mutex>
#include <vector>

#include "linalg/large_array.hpp"
#include "modal/modal_system.hpp"

namespace mexp {

/// Keeps the output matrices of written segments for those of the next round. A round's can take a gigabyte, and the
/// first touch of fresh memory costs several times what filling it does. Threads may share it.
class OutputPool : public std::enable_shared_from_this<OutputPool> {
public:
    /// A copy of the system with so many outputs, which are not set. That number must always be the same.
    [[nodiscard]] std::shared_ptr<ModalSystem> copy(const ModalSystem& system, Index outputs) {
        auto own = std::make_unique<ModalSystem>(system);
        own->outputs = take(outputs, system.size());
        return {own.release(), [pool = shared_from_this()](ModalSystem* done) {
                    pool->give(std::move(std::unique_ptr<ModalSystem>(done)->outputs));
                }};
    }

private:
    /// A wider matrix shrinks in place. If there is none, a narrower one makes room.
    [[nodiscard]] Matrix take(Index rows, Index columns) {
        Matrix matrix;
        {
            const std::scoped_lock lock(mutex_);
            if (!spare_.empty()) {
                const auto wide = std::ranges::min_element(spare_, {}, [&](const Matrix& spare) {
                    return spare.cols() >= columns ? spare.cols() - columns : 2 * columns + spare.cols();
                });
                matrix.swap(*wide);
                wide->swap(spare_.back());
                spare_.pop_back();
            }
        }
        matrix.conservativeResize(rows, columns);
        linalg::askForHugePages(matrix.data(), matrix.size() * sizeof(double));
        return matrix;
    }

    void give(Matrix matrix) noexcept {
        const std::scoped_lock lock(mutex_);
        try {
            spare_.push_back(std::move(matrix));
        } catch (const std::bad_alloc&) {
            spare_.clear();
        }
    }

    std::mutex mutex_;
    std::vector<Matrix> spare_;
};

}  // namespace mexp
