#include "linalg/reduction.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace mexp::linalg {
namespace {

using Signs = std::vector<signed char>;

/// Mirrored entries may be sums of the same terms in another order.
constexpr double mirrorTolerance = 8 * std::numeric_limits<double>::epsilon();

/// A node that has lost its resistors to midpoints keeps little of its diagonal, or only rounding. Below this share
/// it waits for its inductors to go first.
constexpr double cancelledShare = 1e-2;

/// Each sweep halves a chain, so these are plenty. The limit keeps odd graphs from taking quadratic time.
constexpr int mostSweeps = 64;

/// Per entry, its ratio to its mirror image. Empty unless each is 1 or -1.
std::optional<Signs> mirrorSigns(const SparseView& a) {
    Signs ratio(a.start[a.size]);
    std::vector<int> next(a.start, a.start + a.size);
    for (int j = 0; j < a.size; ++j) {
        for (int p = a.start[j]; p < a.start[j + 1]; ++p) {
            const int i = a.index[p];
            const int q = next[i]++;
            if (q >= a.start[i + 1] || a.index[q] != j ||
                std::abs(std::abs(a.value[p]) - std::abs(a.value[q])) > mirrorTolerance * std::abs(a.value[p])) {
                return std::nullopt;
            }
            ratio[p] = (a.value[p] > 0) == (a.value[q] > 0) ? 1 : -1;
        }
    }
    return ratio;
}

/// The rows' signs that make the matrix symmetric.
std::optional<Signs> rowSigns(const SparseView& a) {
    const std::optional<Signs> ratio = mirrorSigns(a);
    if (!ratio) {
        return std::nullopt;
    }
    Signs sign(a.size, 0);
    std::vector<int> pending;
    for (int seed = 0; seed < a.size; ++seed) {
        if (sign[seed] == 0) {
            sign[seed] = 1;
            pending.push_back(seed);
        }
        while (!pending.empty()) {
            const int j = pending.back();
            pending.pop_back();
            for (int p = a.start[j]; p < a.start[j + 1]; ++p) {
                const int i = a.index[p];
                const auto wanted = static_cast<signed char>(sign[j] * (*ratio)[p]);
                if (sign[i] == 0) {
                    sign[i] = wanted;
                    pending.push_back(i);
                } else if (sign[i] != wanted) {
                    return std::nullopt;
                }
            }
        }
    }
    return sign;
}

/// The symmetric matrix, without a copy.
struct SignedMatrix : SparseView {
    const Signs& sign;
    [[nodiscard]] double at(int p) const { return value[p] * sign[index[p]]; }
};

enum class Role : char { free, branch, terminal, placed };

/// Finds the equations that fix one unknown or the difference of two. A node between two branches looks the same,
/// and serves as well, but no unknown can be both such an equation and its subject. Simulators number branches last.
std::vector<Role> findShorts(const SignedMatrix& a) {
    std::vector<Role> role(a.size, Role::free);
    for (int j = a.size - 1; j >= 0; --j) {
        const int first = a.start[j];
        const int last = a.start[j + 1] - 1;
        const bool shaped = last == first || (last == first + 1 && a.at(first) == -a.at(last));
        const auto usable = [&](int p) { return a.index[p] != j && role[a.index[p]] != Role::branch; };
        if (role[j] == Role::free && shaped && usable(first) && usable(last)) {
            role[j] = Role::branch;
            role[a.index[first]] = role[a.index[last]] = Role::terminal;
        }
    }
    return role;
}

/// Arranges the shorts as trees, each with ground or an unknown as its root. False if they form a loop.
bool contractShorts(const SignedMatrix& a, Reduction& out) {
    std::vector<Role> role = findShorts(a);
    out.root.resize(a.size);
    std::iota(out.root.begin(), out.root.end(), 0);
    out.shorts.reserve(std::count(role.begin(), role.end(), Role::branch));
    bool loop = false;
    const auto attach = [&](int branch, int parent) {
        const int p = a.index[a.start[branch]] == parent ? a.start[branch] + 1 : a.start[branch];
        const int child = a.index[p];
        const int root = parent < 0 ? -1 : out.root[parent];
        loop = loop || role[child] == Role::placed;
        role[branch] = role[child] = Role::placed;
        out.root[branch] = -1;
        out.root[child] = root;
        out.shorts.push_back({branch, child, parent == root ? -1 : parent, root, 1 / a.at(p)});
    };
    const auto attachAll = [&](int parent) {
        for (int p = a.start[parent]; p < a.start[parent + 1]; ++p) {
            if (role[a.index[p]] == Role::branch) {
                attach(a.index[p], parent);
            }
        }
    };
    std::size_t grown = 0;
    const auto grow = [&] {
        for (; grown < out.shorts.size(); ++grown) {
            attachAll(out.shorts[grown].child);
        }
    };
    for (int j = 0; j < a.size; ++j) {
        if (role[j] == Role::branch && a.start[j + 1] - a.start[j] == 1) {
            attach(j, -1);
        }
    }
    grow();
    for (int j = 0; j < a.size; ++j) {
        if (role[j] == Role::terminal) {
            role[j] = Role::placed;
            attachAll(j);
            grow();
        }
    }
    for (const Short& s : out.shorts) {
        for (int p = a.start[s.child]; p < a.start[s.child + 1]; ++p) {
            if (a.index[p] != s.branch) {
                out.shortRows.append(a.index[p], a.at(p));
            }
        }
        out.shortRows.endLine();
    }
    return !loop;
}

/// A symmetric matrix as a graph in which an unknown with two neighbours is eliminated in constant time: the two
/// edges become one. That may run parallel to another; they are summed at the end.
class Network {
public:
    /// Sums the rows and columns of each tree of shorts.
    Network(const SignedMatrix& a, const Reduction& reduction)
        : start_(a.size + 1, 0), degree_(a.size, 0), diagonal_(a.size, 0.0) {
        const std::vector<int>& root = reduction.root;
        const auto forEachEntry = [&](auto visit) {
            for (int j = 0; j < a.size; ++j) {
                for (int p = a.start[j]; root[j] >= 0 && p < a.start[j + 1]; ++p) {
                    if (root[a.index[p]] >= root[j]) {
                        visit(root[a.index[p]], root[j], p);
                    }
                }
            }
        };
        forEachEntry([&](int i, int j, int p) {
            if (i == j) {
                diagonal_[j] += a.at(p);
            } else {
                ++start_[i + 1];
                ++start_[j + 1];
            }
        });
        std::partial_sum(start_.begin(), start_.end(), start_.begin());
        ends_.resize(start_.back());
        forEachEntry([&](int i, int j, int p) {
            if (i != j) {
                const int atI = start_[i] + degree_[i]++;
                const int atJ = start_[j] + degree_[j]++;
                ends_[atI] = {j, atJ, a.at(p)};
                ends_[atJ] = {i, atI, a.at(p)};
            }
        });
        for (int j = 0; j < a.size; ++j) {
            if (root[j] != j) {
                degree_[j] = gone;
            } else if (degree_[j] <= 2) {
                candidates_.push_back(j);
            }
        }
    }

    /// Midpoints go before their inductors. The other way round, γ²/L would be added to the far node and then
    /// cancelled; this way the branch gets L + γR, and nothing is lost however small L is.
    std::vector<SeriesStep> eliminateSeries() {
        original_ = diagonal_;
        steps_.reserve(candidates_.size());
        touched_.assign(degree_.size(), 0);
        std::reverse(candidates_.begin(), candidates_.end());  // Inductors before the nodes between them.
        for (sweep_ = 1; sweep_ <= mostSweeps; ++sweep_) {
            if (!sweep(true) && !sweep(false)) {
                break;
            }
        }
        return std::move(steps_);
    }

    void extractCore(Reduction& out) const {
        std::vector<int> position(degree_.size());
        std::vector<int> first{0};
        for (int j = 0; j < static_cast<int>(degree_.size()); ++j) {
            if (degree_[j] != gone) {
                position[j] = static_cast<int>(out.coreUnknown.size());
                out.coreUnknown.push_back(j);
                out.core.diagonal.push_back(diagonal_[j]);
                first.push_back(first.back() + degree_[j]);
            }
        }
        // Filling by the transpose sorts each column, and so brings parallel edges together.
        Compressed& core = out.core.offDiagonal;
        core.index.resize(first.back());
        core.value.resize(first.back());
        std::vector<int> next = first;
        for (const int j : out.coreUnknown) {
            for (int p = start_[j]; p < start_[j + 1]; ++p) {
                if (ends_[p].to != gone) {
                    const int q = next[position[ends_[p].to]]++;
                    core.index[q] = position[j];
                    core.value[q] = ends_[p].value;
                }
            }
        }
        int kept = 0;
        for (std::size_t j = 0; j + 1 < first.size(); ++j) {
            for (int p = first[j]; p < first[j + 1]; ++p) {
                if (p > first[j] && core.index[p] == core.index[kept - 1]) {
                    core.value[kept - 1] += core.value[p];
                } else {
                    core.index[kept] = core.index[p];
                    core.value[kept++] = core.value[p];
                }
            }
            core.start.push_back(kept);
        }
        core.index.resize(kept);
        core.value.resize(kept);
    }

private:
    static constexpr int gone = -1;

    /// An edge as one of its two unknowns sees it.
    struct End {
        int to = gone;
        int twin = gone;  ///< Where the other one keeps it.
        double value = 0;
    };

    /// No two pivots of a sweep are neighbours, so a solve can overlap their steps. True if there was any.
    bool sweep(bool resistiveOnly) {
        const std::size_t before = steps_.size();
        std::vector<int> current;
        current.swap(candidates_);
        for (const int j : current) {
            if (touched_[j] == sweep_ || !eliminate(j, resistiveOnly)) {
                candidates_.push_back(j);
            }
        }
        return steps_.size() > before;
    }

    bool eliminate(int j, bool resistiveOnly) {
        const double pivot = diagonal_[j];
        End edges[2];
        int count = 0;
        bool resistive = degree_[j] <= 1;  // A leaf passes nothing on that could cancel later.
        bool mixed = false;
        for (int p = start_[j]; count < degree_[j]; ++p) {
            if (ends_[p].to != gone) {
                edges[count++] = ends_[p];
                // Nodes and branches have diagonals of opposite sign.
                (original_[ends_[p].to] * original_[j] > 0 ? resistive : mixed) = true;
            }
        }
        const bool cancelled = mixed && std::abs(pivot) < cancelledShare * std::abs(original_[j]);
        if (!std::isnormal(pivot) || cancelled || (resistiveOnly && !resistive)) {
            return false;
        }
        auto& [first, second] = edges;
        if (count == 2 && first.to == second.to) {
            first.value += second.value;
            cut(second);
            second = {};
            count = 1;
        }
        for (int k = 0; k < count; ++k) {
            diagonal_[edges[k].to] -= edges[k].value / pivot * edges[k].value;
            touched_[edges[k].to] = sweep_;
        }
        if (count == 2) {
            const double through = -first.value / pivot * second.value;
            ends_[first.twin] = {second.to, second.twin, through};
            ends_[second.twin] = {first.to, first.twin, through};
        } else if (count == 1) {
            cut(first);
        }
        degree_[j] = gone;
        steps_.push_back({j, count > 0 ? first.to : j, count > 1 ? second.to : j, first.value / pivot,
                          second.value / pivot, 1 / pivot});
        return true;
    }

    void cut(const End& edge) {
        ends_[edge.twin].to = gone;
        if (--degree_[edge.to] == 2) {
            candidates_.push_back(edge.to);
        }
    }

    std::vector<int> start_;
    std::vector<End> ends_;
    std::vector<int> degree_;
    std::vector<double> diagonal_, original_;
    std::vector<int> candidates_;
    std::vector<int> touched_;  ///< Per unknown: the last sweep that eliminated a neighbour.
    int sweep_ = 0;
    std::vector<SeriesStep> steps_;
};

}  // namespace

std::optional<Reduction> reduce(const SparseView& matrix) {
    const std::optional<Signs> signs = rowSigns(matrix);
    if (!signs) {
        return std::nullopt;
    }
    const SignedMatrix symmetric{matrix, *signs};
    Reduction reduction;
    if (!contractShorts(symmetric, reduction)) {
        return std::nullopt;
    }
    for (int i = 0; i < matrix.size; ++i) {
        if ((*signs)[i] < 0) {
            reduction.negatedRows.push_back(i);
        }
    }
    Network network(symmetric, reduction);
    reduction.series = network.eliminateSeries();
    network.extractCore(reduction);
    return reduction;
}

}  // namespace mexp::linalg
