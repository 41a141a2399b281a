#include "transfer/cascade.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace mexp::transfer {
namespace {

using Root = std::complex<double>;
using RootList = std::vector<Root>;

/// Gains are judged this far to the right of the frequency axis, as a share, so that no resonance is infinite.
constexpr double damping = 0.02;

/// The roots of one section.
struct Group {
    RootList poles;
    RootList zeros;
};

int degreeOf(const RootList& roots) {
    return static_cast<int>(roots.size() + std::ranges::count_if(roots, [](Root root) { return root.imag() != 0; }));
}

/// The sizes of the roots that are not 0; or else where the gain is 1.
std::vector<double> cornersOf(const Roots& roots) {
    std::vector<double> corners;
    for (const RootList* list : {&roots.poles, &roots.zeros}) {
        for (const Root root : *list) {
            corners.push_back(std::abs(root));
        }
    }
    std::erase(corners, 0);
    if (const int excess = degreeOf(roots.poles) - degreeOf(roots.zeros); corners.empty()) {
        corners.push_back(
            excess != 0 && roots.gain != 0 ? static_cast<double>(std::pow(std::abs(roots.gain), 1.0L / excess)) : 1);
    }
    return corners;
}

/// The corners, one between each two, and one beyond each end, where even a hundred equal poles have levelled off.
std::vector<double> frequenciesOf(std::vector<double> corners) {
    constexpr double beyond = 30;
    std::ranges::sort(corners);
    std::vector<double> frequencies{corners.front() / beyond, corners.front(), corners.back() * beyond};
    for (std::size_t k = 1; k < corners.size(); ++k) {
        if (corners[k] > corners[k - 1]) {
            frequencies.insert(frequencies.end(), {std::sqrt(corners[k - 1]) * std::sqrt(corners[k]), corners[k]});
        }
    }
    return frequencies;
}

/// Gives each zero to the nearest pole that has room for it, so that the section's gain is as flat as it can be.
std::vector<Group> groupsOf(const Roots& roots, double lowest) {
    std::vector<Group> groups;
    for (const Root pole : roots.poles) {
        groups.push_back({{pole}, {}});
    }
    const auto placeOf = [&](Root root) {
        return std::log(root == 0.0 ? lowest / 2 : Root(std::abs(root.real()), root.imag()));
    };
    const auto roomOf = [](const Group& group) { return degreeOf(group.poles) - degreeOf(group.zeros); };
    const auto nearest = [&](Root zero, int leastRoom, int mostRoom) {
        Group* best = nullptr;
        const auto distance = [&](const Group& group) { return std::abs(placeOf(zero) - placeOf(group.poles[0])); };
        for (Group& group : groups) {
            const bool fits = roomOf(group) >= leastRoom && roomOf(group) <= mostRoom;
            best = fits && (best == nullptr || distance(group) < distance(*best)) ? &group : best;
        }
        return best;
    };
    // Pairs come first, since they need two places in one section; zeros at 0 are near to none, and come last.
    RootList zeros = roots.zeros;
    std::ranges::stable_sort(zeros, {}, [](Root zero) { return std::pair(zero.imag() == 0, zero == 0.0); });
    for (const Root zero : zeros) {
        const bool isPair = zero.imag() != 0;
        const bool needsPair = isPair && std::ranges::count(groups, 1, roomOf) < 2 && nearest(zero, 2, 2) != nullptr;
        Group* group = nearest(zero, needsPair ? 2 : 1, 2);
        group = group != nullptr ? group : &groups.emplace_back();
        group->zeros.push_back(zero);
        if (Group* second = roomOf(*group) < 0 ? nearest(zero, 1, 1) : nullptr) {
            group->poles.push_back(second->poles[0]);
            groups.erase(groups.begin() + (second - groups.data()));
        }
    }
    return groups.empty() ? std::vector<Group>(1) : groups;
}

/// Π (x - time root)
std::vector<double> polynomialOf(const RootList& roots, double time) {
    if (roots.empty()) {
        return {1};
    }
    const Root first = time * roots[0];
    const Root second = roots.size() > 1 ? time * roots[1] : std::conj(first);
    return degreeOf(roots) == 1 ? std::vector{-first.real(), 1.0}
                                : std::vector{(first * second).real(), -(first + second).real(), 1.0};
}

/// Its time is that of its poles, or else of its zeros, or else the longest of all.
Section sectionOf(const Group& group, double lowest) {
    RootList roots = group.poles;
    std::erase(roots, 0.0);
    roots = roots.empty() ? group.zeros : roots;
    std::erase(roots, 0.0);
    const double time =
        1 / (roots.empty() ? lowest : std::sqrt(std::abs(roots.front())) * std::sqrt(std::abs(roots.back())));
    return {time, polynomialOf(group.zeros, time), polynomialOf(group.poles, time)};
}

/// The logarithm of the gain at each frequency.
std::vector<double> levelsOf(const Section& section, const std::vector<double>& frequencies) {
    std::vector<double> levels;
    for (const double frequency : frequencies) {
        const Root x = section.time * frequency * Root(damping, 1);
        const auto levelOf = [&](const std::vector<double>& polynomial) {
            return std::log(std::abs(std::accumulate(polynomial.rbegin(), polynomial.rend(), Root(),
                                                     [&](Root sum, double one) { return sum * x + one; })));
        };
        levels.push_back(levelOf(section.numerator) - levelOf(section.denominator));
    }
    return levels;
}

/// The largest of  one + sign other.
double peakOf(const std::vector<double>& one, const std::vector<double>& other, double sign) {
    return std::transform_reduce(one.begin(), one.end(), other.begin(), -HUGE_VAL, std::ranges::max,
                                 [&](double first, double second) { return first + sign * second; });
}

void scale(Section& section, long double factor) {
    for (double& coefficient : section.numerator) {
        coefficient = static_cast<double>(coefficient * factor);
    }
}

}  // namespace

/// Rounding between two sections is in proportion to the peak gain before them, and grows by the peak gain behind them.
/// So the next section is the one that leaves the least product of the two. What differentiates comes last.
std::vector<Section> cascadeOf(const Roots& roots) {
    const std::vector<double> corners = cornersOf(roots);
    const double lowest = std::ranges::min(corners);
    const std::vector<double> frequencies = frequenciesOf(corners);
    std::vector<std::pair<Section, std::vector<double>>> waiting;
    std::vector<double> before(frequencies.size());
    std::vector<double> behind(frequencies.size());
    long double gain = roots.gain;
    for (const Group& group : groupsOf(roots, lowest)) {
        const Section section = sectionOf(group, lowest);
        gain *= std::pow(static_cast<long double>(section.time), degreeOf(group.poles) - degreeOf(group.zeros));
        const auto& levels = waiting.emplace_back(section, levelsOf(section, frequencies)).second;
        std::ranges::transform(behind, levels, behind.begin(), std::plus());
    }
    std::vector<Section> cascade;
    for (double lastPeak = 0; !waiting.empty();) {
        const auto next = std::ranges::min_element(waiting, {}, [&](const auto& one) {
            return std::pair(one.first.numerator.size() > one.first.denominator.size(),
                             peakOf(before, one.second, 1) + peakOf(behind, one.second, -1));
        });
        const double peak = peakOf(before, next->second, 1);
        const double factor = std::exp(std::exchange(lastPeak, peak) - peak);
        scale(cascade.emplace_back(next->first), factor);
        gain /= factor;
        std::ranges::transform(before, next->second, before.begin(), std::plus());
        std::ranges::transform(behind, next->second, behind.begin(), std::minus());
        waiting.erase(next);
    }
    scale(cascade.back(), gain);
    return cascade;
}

}  // namespace mexp::transfer
