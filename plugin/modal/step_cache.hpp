#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <unordered_map>

#include "support/matrix.hpp"

namespace mexp {

/// What has been computed for each length of step. Steps are told apart to the last bit, so time never drifts: the
/// differences of a regular grid's rounded times take only a few values.
template <class Entry>
class StepCache {
public:
    /// `entrySize` is in numbers.
    explicit StepCache(Index entrySize) : capacity_(std::max<Index>(16, totalSize / std::max<Index>(entrySize, 256))) {}

    template <class Compute>
    const Entry& get(double step, const Compute& compute) {
        const auto key = std::bit_cast<std::uint64_t>(step);
        if (const auto found = entries_.find(key); found != entries_.end()) {
            return found->second;
        }
        if (std::ssize(entries_) >= capacity_) {
            entries_.clear();
        }
        return entries_.emplace(key, compute()).first->second;
    }

    void clear() { entries_.clear(); }

private:
    static constexpr Index totalSize = Index{1} << 20;

    Index capacity_;
    std::unordered_map<std::uint64_t, Entry> entries_;
};

}  // namespace mexp
