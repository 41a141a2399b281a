#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <map>
#include <type_traits>
#include <utility>
#include <vector>

#include "mexp/circuit.hpp"

namespace mexp::testing {

/// C x' + G x = B u in textbook form, with its own signs: a branch's row is v_pos - v_neg - ... = u.
/// Unknowns keep their numbers. Number 0 is ground, with the equation x = 0.
template <typename Real>
struct Nodal {
    /// Σ weight * x[index]
    using Combination = std::map<int, Real>;
    using Rows = std::vector<Combination>;

    std::size_t order;
    Rows conductance;
    Rows storage;
    Rows drive;  ///< Indexed by the source's element.
    std::vector<bool> isCurrent;
    std::vector<Real> initialCharge;  ///< C x, from the elements' initial values.

    explicit Nodal(const Circuit& circuit)
        : order(circuit.unknownCount + 1),
          conductance(order),
          storage(order),
          drive(order),
          isCurrent(order),
          initialCharge(order) {
        for (std::size_t index = 0; index < circuit.elements.size(); ++index) {
            stamp(circuit.elements[index], static_cast<int>(index));
        }
        makePerfectCouplingsExact(circuit);
        conductance[0] = {{0, 1}};
        storage[0].clear();
        drive[0].clear();
        initialCharge[0] = 0;
        for (const Element& element : circuit.elements) {
            if (element.kind == ElementKind::inductor) {
                for (const auto& [row, inductance] : storage[element.branch]) {
                    initialCharge[row] += inductance * element.initial;
                }
            }
        }
    }

    static Combination difference(int pos, int neg, Real weight) {
        Combination result;
        if (pos != neg) {
            result = {{pos, weight}, {neg, -weight}};
            result.erase(0);
        }
        return result;
    }

    /// The part of an element's current that is linear in x. For a capacitor, its charge.
    static Combination currentOf(const Element& element) {
        switch (element.kind) {
            case ElementKind::resistor:
            case ElementKind::capacitor:
                return difference(element.pos, element.neg, element.value);
            case ElementKind::vccs:
                return difference(element.controlPos, element.controlNeg, element.value);
            case ElementKind::cccs:
                return {{element.controlPos, element.value}};
            case ElementKind::coupling:
            case ElementKind::currentSource:
                return {};
            default:
                return {{element.branch, 1}};
        }
    }

private:
    static void add(Combination& sum, const Combination& term, Real weight) {
        for (const auto& [index, value] : term) {
            sum[index] += weight * value;
        }
    }

    static void flow(Rows& rows, const Element& element, const Combination& current) {
        for (const auto& [node, sign] : difference(element.pos, element.neg, 1)) {
            add(rows[node], current, sign);
        }
    }

    /// Rounding turns k = 1 into a tiny leakage of either sign, which rings or grows faster than any step can follow.
    /// So such windings take their values from roots short enough for their products to be exact.
    void makePerfectCouplingsExact(const Circuit& circuit) {
        const auto shortRoot = [&](int branch) -> Real {
            const long double root = std::sqrt(static_cast<long double>(-storage[branch][branch]));
            const int shift = (std::is_same_v<Real, long double> ? 31 : 55) - std::ilogb(root);
            return std::ldexp(std::round(std::ldexp(root, shift)), -shift);
        };
        std::map<int, Real> roots;
        for (const Element& element : circuit.elements) {
            if (element.kind != ElementKind::coupling) {
                continue;
            }
            const int first = element.controlPos;
            const int second = element.controlNeg;
            const Real mutual = storage[first][second];
            const auto squaredFactor =
                static_cast<double>(mutual * mutual / (storage[first][first] * storage[second][second]));
            if (std::abs(squaredFactor - 1) < 16 * std::numeric_limits<double>::epsilon()) {
                const Real product = (roots[first] = shortRoot(first)) * (roots[second] = shortRoot(second));
                storage[first][second] = storage[second][first] = mutual < 0 ? -product : product;
            }
        }
        for (const auto& [branch, root] : roots) {
            storage[branch][branch] = -root * root;
        }
    }

    void stamp(const Element& element, int index) {
        const Real value = element.value;
        if (element.kind == ElementKind::coupling) {
            storage[element.controlPos][element.controlNeg] -= value;
            storage[element.controlNeg][element.controlPos] -= value;
            return;
        }
        flow(element.kind == ElementKind::capacitor ? storage : conductance, element, currentOf(element));
        switch (element.kind) {
            case ElementKind::capacitor:
                initialCharge[element.pos] += value * element.initial;
                initialCharge[element.neg] -= value * element.initial;
                return;
            case ElementKind::currentSource:
                flow(drive, element, {{index, -value}});
                return;
            case ElementKind::inductor:
                storage[element.branch][element.branch] -= value;
                break;
            case ElementKind::voltageSource:
                drive[element.branch][index] = value;
                break;
            case ElementKind::vcvs:
                add(conductance[element.branch], difference(element.controlPos, element.controlNeg, value), -1);
                break;
            case ElementKind::ccvs:
                conductance[element.branch][element.controlPos] -= value;
                break;
            default:
                return;
        }
        isCurrent[element.branch] = true;
        add(conductance[element.branch], difference(element.pos, element.neg, 1), 1);
    }
};

}  // namespace mexp::testing
