#include "linalg/supernodes.hpp"

#include <amd.h>

#include <algorithm>
#include <new>
#include <numeric>

namespace mexp::linalg {
namespace {

constexpr int none = -1;

/// A column joins the supernode before it while explicit zeros stay below this share of that supernode's entries.
/// Fewer fronts are then assembled, and panels are wider; rows of zeros are dropped again when L is stored.
constexpr double zeroShare = 0.15;

std::vector<int> inverse(const std::vector<int>& order) {
    std::vector<int> position(order.size());
    for (std::size_t k = 0; k < order.size(); ++k) {
        position[order[k]] = static_cast<int>(k);
    }
    return position;
}

std::vector<int> minimumDegree(const Compressed& pattern) {
    std::vector<int> order(pattern.size());
    if (pattern.index.empty()) {
        std::iota(order.begin(), order.end(), 0);
    } else if (amd_order(pattern.size(), pattern.start.data(), pattern.index.data(), order.data(), nullptr, nullptr) <
               AMD_OK) {
        throw std::bad_alloc();
    }
    return order;
}

/// Per column of L, its first row below the diagonal (Liu's algorithm).
std::vector<int> eliminationTree(const Compressed& pattern, const std::vector<int>& order) {
    const std::vector<int> position = inverse(order);
    std::vector<int> parent(order.size(), none);
    std::vector<int> ancestor(order.size(), none);
    for (int k = 0; k < pattern.size(); ++k) {
        for (int p = pattern.start[order[k]]; p < pattern.start[order[k] + 1]; ++p) {
            for (int i = position[pattern.index[p]]; i != none && i < k;) {
                const int next = ancestor[i];
                ancestor[i] = k;
                if (next == none) {
                    parent[i] = k;
                }
                i = next;
            }
        }
    }
    return parent;
}

/// Renumbers the columns so that each subtree is contiguous, with children in their former order.
void postorder(std::vector<int>& order, std::vector<int>& parent) {
    const int size = static_cast<int>(order.size());
    std::vector<int> descendants(size, 0);
    for (int k = 0; k < size; ++k) {
        if (parent[k] != none) {
            descendants[parent[k]] += descendants[k] + 1;
        }
    }
    std::vector<int> place(size);
    std::vector<int> lastFree(size);
    std::vector<int> newOrder(size);
    std::vector<int> newParent(size);
    for (int k = size - 1, lastFreeOfAll = size - 1; k >= 0; --k) {
        int& slot = parent[k] == none ? lastFreeOfAll : lastFree[parent[k]];
        place[k] = slot;
        slot -= descendants[k] + 1;
        lastFree[k] = place[k] - 1;
        newOrder[place[k]] = order[k];
        newParent[place[k]] = parent[k] == none ? none : place[parent[k]];
    }
    order.swap(newOrder);
    parent.swap(newParent);
}

/// Grows supernodes column by column. A column's rows are the matrix's and those of its children.
class SupernodeFinder {
public:
    SupernodeFinder(const Compressed& pattern, const std::vector<int>& parent, EliminationPlan& plan)
        : pattern_(pattern), parent_(parent), plan_(plan), listedIn_(parent.size(), none) {}

    void run() {
        for (int j = 0; j < pattern_.size(); ++j) {
            const bool continues = j > 0 && parent_[j - 1] == j;
            if (!continues) {
                close(j);
                open_.clear();
                chain_ = j;
            }
            const int children = collectNewRows(j);
            if (continues) {
                const double width = j - first_;
                const double zeros = zeros_ + width * static_cast<double>(new_.size());
                // `open_` still lists this supernode's own columns, all but the first.
                const double entries = width * (static_cast<double>(open_.size() + new_.size()) + 1 - (width - 1) / 2);
                if (new_.empty() || zeros <= zeroShare * entries) {
                    zeros_ = zeros;
                } else {
                    close(j);
                    open_.erase(open_.begin());
                    children_ = 1;
                }
            }
            children_ += children;
            open_.insert(open_.end(), new_.begin(), new_.end());
        }
        close(pattern_.size());
    }

private:
    /// Lists the rows of column j that the open supernode lacks. Returns how many closed supernodes are j's children.
    int collectNewRows(int j) {
        new_.clear();
        const auto add = [&](int row) {
            if (row > j && listedIn_[row] != chain_) {
                listedIn_[row] = chain_;
                new_.push_back(row);
            }
        };
        const int column = plan_.order[j];
        for (int p = pattern_.start[column]; p < pattern_.start[column + 1]; ++p) {
            add(plan_.position[pattern_.index[p]]);
        }
        int children = 0;
        for (; !waiting_.empty() && plan_.rows[plan_.supernodes[waiting_.back()].rowsAt] == j; ++children) {
            const Supernode& child = plan_.supernodes[waiting_.back()];
            std::for_each_n(plan_.rows.data() + child.rowsAt, child.height, add);
            waiting_.pop_back();
        }
        return children;
    }

    /// Ends the open supernode before column `end`.
    void close(int end) {
        if (end == first_) {
            return;
        }
        std::erase_if(open_, [end](int row) { return row < end; });
        std::sort(open_.begin(), open_.end());
        if (!open_.empty() && open_.front() != end) {
            waiting_.push_back(plan_.supernodes.size());
        }
        plan_.supernodes.push_back(
            {first_, end - first_, static_cast<int>(open_.size()), children_, plan_.rows.size()});
        plan_.rows.insert(plan_.rows.end(), open_.begin(), open_.end());
        first_ = end;
        children_ = 0;
        zeros_ = 0;
    }

    const Compressed& pattern_;
    const std::vector<int>& parent_;
    EliminationPlan& plan_;
    std::vector<std::size_t> waiting_;  ///< Closed supernodes whose parents are yet to come.
    std::vector<int> open_, new_;
    std::vector<int> listedIn_;  ///< Per row: the last chain that has it.
    int chain_ = 0;              ///< The leaf from which each column up to this one is the parent of the one before.
    int first_ = 0;
    int children_ = 0;
    double zeros_ = 0;
};

}  // namespace

EliminationPlan planElimination(const Compressed& pattern) {
    EliminationPlan plan;
    plan.order = minimumDegree(pattern);
    std::vector<int> parent = eliminationTree(pattern, plan.order);
    postorder(plan.order, parent);
    plan.position = inverse(plan.order);
    SupernodeFinder(pattern, parent, plan).run();
    return plan;
}

}  // namespace mexp::linalg
