#include "linalg/multifrontal.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/supernodes.hpp"

namespace mexp::linalg {
namespace {

std::size_t triangle(std::size_t size) {
    return size * (size + 1) / 2;
}

/// Each supernode gathers its columns of the matrix and its children's Schur complements in a dense front,
/// eliminates its own columns, and leaves its Schur complement on a stack.
class FrontalElimination {
public:
    FrontalElimination(const SymmetricMatrix& matrix, int threads)
        : matrix_(matrix), plan_(planElimination(matrix.offDiagonal)), threads_(threads), local_(plan_.order.size()) {
        allocate();
    }

    std::optional<PanelFactors> run() {
        for (const Supernode& node : plan_.supernodes) {
            size_ = node.width + node.height;
            assemble(node);
            kernels().eliminate(front_.get(), size_, node.width, work_.get(), threads_);
            for (int k = 0; k < node.width; ++k) {
                if (!std::isnormal(column(k)[k])) {
                    return std::nullopt;
                }
            }
            for (int k = 0; k < node.width; k += Panel::widest) {
                storePanel(k, std::min(Panel::widest, node.width - k));
            }
            pushComplement(node);
        }
        factors_.order = std::move(plan_.order);
        return std::move(factors_);
    }

private:
    [[nodiscard]] double* column(int j) const { return front_.get() + static_cast<std::size_t>(j) * size_; }

    void allocate() {
        std::size_t widestFront = 0;
        std::size_t rows = 0;
        std::size_t values = 0;
        std::size_t deepestStack = 0;
        std::vector<std::size_t> stackTops{0};
        for (const Supernode& node : plan_.supernodes) {
            const std::size_t size = node.width + node.height;
            widestFront = std::max(widestFront, size);
            for (int k = 0; k < node.width; k += Panel::widest) {
                rows += size - k;
                values += (size - k) * std::min(Panel::widest, node.width - k);
            }
            stackTops.resize(stackTops.size() - node.children);
            if (node.height > 0) {
                stackTops.push_back(stackTops.back() + triangle(node.height));
                deepestStack = std::max(deepestStack, stackTops.back());
            }
        }
        factors_.rows = makeLargeArray<int>(rows);
        factors_.values = makeLargeArray<double>(values);
        stack_ = makeLargeArray<double>(deepestStack);
        work_ = makeLargeArray<double>(widestFront * Kernels::frontDepth);
        front_ = makeLargeArray<double>(widestFront * widestFront);
        // The kernel's tiles reach above the diagonal. What they leave there is never used, but must be defined.
        std::fill_n(front_.get(), widestFront * widestFront, 0.0);
        global_.resize(widestFront);
        target_.resize(widestFront);
    }

    void assemble(const Supernode& node) {
        for (int k = 0; k < size_; ++k) {
            global_[k] = k < node.width ? node.first + k : plan_.rows[node.rowsAt + k - node.width];
            local_[global_[k]] = k;
        }
        // One call clears a small front sooner than a call per column clears half of it.
        constexpr int smallFront = 64;
        if (size_ <= smallFront) {
            std::fill(column(0), column(size_), 0.0);
        }
        for (int k = 0; size_ > smallFront && k < size_; ++k) {
            std::fill(column(k) + k, column(k) + size_, 0.0);
        }
        const Compressed& a = matrix_.offDiagonal;
        for (int k = 0; k < node.width; ++k) {
            const int j = plan_.order[node.first + k];
            column(k)[k] = matrix_.diagonal[j];
            for (int p = a.start[j]; p < a.start[j + 1]; ++p) {
                if (const int row = plan_.position[a.index[p]]; row > node.first + k) {
                    column(k)[local_[row]] = a.value[p];
                }
            }
        }
        for (int k = 0; k < node.children; ++k) {
            popComplement();
        }
    }

    void popComplement() {
        const Supernode& child = *waiting_.back();
        waiting_.pop_back();
        stackTop_ -= triangle(child.height);
        for (int i = 0; i < child.height; ++i) {
            target_[i] = local_[plan_.rows[child.rowsAt + i]];
        }
        const double* from = stack_.get() + stackTop_;
        for (int j = 0; j < child.height; ++j) {
            double* to = column(target_[j]);
            for (int i = j; i < child.height; ++i) {
                to[target_[i]] += *from++;
            }
        }
    }

    void pushComplement(const Supernode& node) {
        if (node.height == 0) {
            return;
        }
        double* to = stack_.get() + stackTop_;
        for (int j = node.width; j < size_; ++j) {
            to = std::copy(column(j) + j, column(j) + size_, to);
        }
        stackTop_ += triangle(node.height);
        waiting_.push_back(&node);
    }

    void storePanel(int first, int width) {
        double* value = factors_.values.get() + factors_.valueCount;
        for (int i = first; i < first + width; ++i) {
            for (int j = first; j < first + width; ++j) {
                *value++ = j < i ? column(j)[i] : j == i ? 1 / column(j)[j] : 0;
            }
        }
        int* rows = factors_.rows.get() + factors_.rowCount;
        int height = 0;
        for (int i = first + width; i < size_; ++i) {
            bool any = false;
            for (int c = 0; c < width; ++c) {
                value[c] = column(first + c)[i];
                any |= value[c] != 0;
            }
            rows[height] = global_[i];
            height += any ? 1 : 0;
            value += any ? width : 0;
        }
        factors_.panels.push_back({width, height});
        factors_.rowCount += height;
        factors_.valueCount = value - factors_.values.get();
    }

    const SymmetricMatrix& matrix_;
    EliminationPlan plan_;
    int threads_;
    PanelFactors factors_;
    LargeArray<double> front_, work_, stack_;
    int size_ = 0;             ///< Of the current front.
    std::vector<int> global_;  ///< Per row of the front, that of L.
    std::vector<int> local_;   ///< Per row of L, that of the front.
    std::vector<int> target_;  ///< Per row of a child's complement, that of the front.
    std::vector<const Supernode*> waiting_;
    std::size_t stackTop_ = 0;
};

}  // namespace

std::optional<PanelFactors> factorFronts(const SymmetricMatrix& matrix, int threads) {
    return FrontalElimination(matrix, threads).run();
}

}  // namespace mexp::linalg
