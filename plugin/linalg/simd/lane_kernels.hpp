#pragma once

#include "linalg/simd/kernels.hpp"
#include "linalg/simd/pack.hpp"

namespace mexp::linalg {
namespace {

inline constexpr Offset laneWidth = LaneKernels::width;
using LaneRow = Pack<laneWidth>;

inline LaneRow rowOf(const double* block, Offset row) {
    return LaneRow::load(block + row * laneWidth);
}

/// The processor follows only a few blocks by itself, and none that is read through an index. So rows are asked for so
/// many entries ahead.
inline constexpr int entriesAhead = 32;

inline void gatherLanes(const SparseView& given, const double* from, double* to) {
    const SparseView forms = given;  // a copy, which the stores cannot alias
    const int lastFetching = forms.start[forms.size] - entriesAhead;
    for (int k = 0, entry = 0; k < forms.size; ++k) {
        __builtin_prefetch(to + (Offset{k} + entriesAhead) * laneWidth);
        if (entry < lastFetching) {
            __builtin_prefetch(from + forms.index[entry + entriesAhead] * laneWidth);
        }
        LaneRow sum{};
        for (const int last = forms.start[k + 1]; entry < last; ++entry) {
            sum += rowOf(from, forms.index[entry]) * forms.value[entry];
        }
        sum.store(to + k * laneWidth);
    }
}

/// Four rows of lanes: one form in each block, or the points of its cubic.
struct FourRows {
    LaneRow rows[cubicTerms];

    [[gnu::always_inline]] static FourRows ofForm(const LaneTerms& terms, int form) {
        const SparseView& forms = terms.forms;
        FourRows sums{};
        for (int entry = forms.start[form]; entry < forms.start[form + 1]; ++entry) {
            const Offset ahead = forms.index[lesser(entry + entriesAhead, forms.start[forms.size] - 1)];
#pragma GCC unroll 4
            for (int j = 0; j < cubicTerms; ++j) {
                __builtin_prefetch(terms.blocks[j] + ahead * laneWidth);
                sums.rows[j] += rowOf(terms.blocks[j], forms.index[entry]) * forms.value[entry];
            }
        }
        return sums;
    }

    [[nodiscard, gnu::always_inline]] LaneRow weighted(const double* weights) const {
        LaneRow sum{};
#pragma GCC unroll 4
        for (int j = 0; j < cubicTerms; ++j) {
            sum.addProduct(rows[j], rowOf(weights, j));
        }
        return sum;
    }
};

inline void blendLanes(const LaneTerms& given, const double* weights, double* to) {
    const LaneTerms terms = given;
    for (int k = 0; k < terms.forms.size; ++k) {
        FourRows::ofForm(terms, k).weighted(weights).store(to + k * laneWidth);
    }
}

/// The greatest value of a cubic on [0, 1], from its Bézier points, and where it lies.
struct Summit {
    double value;
    double place;
};

inline Summit summitOf(double first, double second, double third, double last) {
    Summit summit = last > first ? Summit{last, 1} : Summit{first, 0};
    // The slope is 3 (a + 2 b s + c s²). It falls through zero at (-b - root) / c, which is a / (root - b).
    const double a = second - first;
    const double b = third - second - a;
    const double c = last - first - 3 * (third - second);
    const double discriminant = b * b - a * c;
    if ((second > summit.value || third > summit.value) && discriminant > 0) {
        const double root = __builtin_sqrt(discriminant);
        const double place = b > 0 ? (-b - root) / c : a / (root - b);
        const double value = first + place * (3 * a + place * (3 * b + place * c));
        summit = place > 0 && place < 1 && value > summit.value ? Summit{value, place} : summit;
    }
    return summit;
}

/// Takes the given lanes of `sign` times the cubics into `sign` times an extreme. The points are followed by a row of
/// what each cubic may be off by.
inline void noteSummits(const double* points, unsigned chosen, double sign, const LaneCubics& cubics, double& extreme,
                        double& time, double& outer) {
    for (; chosen != 0; chosen &= chosen - 1) {
        const int lane = __builtin_ctz(chosen);
        const auto at = [&](Offset k) { return sign * points[k * laneWidth + lane]; };
        const Summit summit = summitOf(at(0), at(1), at(2), at(3));
        if (summit.value > sign * extreme) {
            extreme = sign * summit.value;
            time = cubics.begins[lane] + summit.place * cubics.durations[lane];
        }
        const double beyond = summit.value + points[cubicTerms * laneWidth + lane];
        outer = beyond > sign * outer ? sign * beyond : outer;
    }
}

inline void raiseByLanes(const LaneRow& row, unsigned counted, double& peak) {
    unsigned chosen = row.above(peak) & counted;
    if (chosen == 0) {
        return;
    }
    double values[laneWidth];
    row.store(values);
    for (; chosen != 0; chosen &= chosen - 1) {
        const double value = values[__builtin_ctz(chosen)];
        peak = value > peak ? value : peak;
    }
}

/// Bernstein's polynomials of degree 3 have the products (20 10 4 1; 10 12 9 4; 4 9 12 10; 1 4 10 20) / 140.
[[gnu::always_inline]] inline LaneRow meanSquareOf(const FourRows& cubic) {
    constexpr double products[cubicTerms][cubicTerms] = {{20, 20, 8, 2}, {0, 12, 18, 8}, {0, 0, 12, 20}, {0, 0, 0, 20}};
    LaneRow sum{};
#pragma GCC unroll 4
    for (int j = 0; j < cubicTerms; ++j) {
        LaneRow partners{};
#pragma GCC unroll 4
        for (int k = j; k < cubicTerms; ++k) {
            partners += cubic.rows[k] * (products[j][k] / 140);
        }
        sum.addProduct(cubic.rows[j], partners);
    }
    return sum;
}

inline void surveyLanes(const LaneTerms& givenTerms, const LaneCubics& givenCubics) {
    const LaneTerms terms = givenTerms;
    const LaneCubics cubics = givenCubics;
    const LaneRow durations = rowOf(cubics.durations, 0);
    const unsigned counted = durations.above(0);
    const auto integral = [&](const LaneRow& means) {
        LaneRow products{};
        products.addProduct(means, durations);
        return products.sum();
    };
    for (int form = 0; form < terms.forms.size; ++form) {
        __builtin_prefetch(cubics.ends + (Offset{form} + entriesAhead) * laneWidth);
        const FourRows own = FourRows::ofForm(terms, form);
        FourRows cubic;
#pragma GCC unroll 4
        for (int k = 0; k < cubicTerms; ++k) {
            cubic.rows[k] = own.weighted(cubics.weights + k * cubicTerms * laneWidth);
        }
        const auto& [first, second, third, last] = cubic.rows;

        const LaneRow before = rowOf(cubics.ends, form);
        LaneRow jump = before;
        last.store(cubics.ends + form * laneWidth);
        jump -= first;
        jump = jump.magnitudes();
        raiseByLanes(jump, counted, cubics.jumps[form]);
        const LaneRow doubt = jump * cubics.jumpMargin;
        LaneRow slow{};
        slow.addProduct(jump, rowOf(cubics.jumpShares, 0));
        if (cubics.tails != nullptr) {
            slow.raiseTo(rowOf(cubics.tails, form).magnitudes());
        }
        raiseByLanes(slow, counted, cubics.slowJumps[form]);

        // The jump also tells how far the cubic before may have been off at its end.
        LaneRow beyond = before;
        beyond += jump;
        raiseByLanes(beyond, counted, cubics.outerHighs[form]);
        beyond = jump;
        beyond -= before;
        double depth = -cubics.outerLows[form];
        raiseByLanes(beyond, counted, depth);
        cubics.outerLows[form] = -depth;

        // A cubic lies within the hull of its points.
        LaneRow low = first;
        LaneRow high = first;
        LaneRow sum = first;
#pragma GCC unroll 4
        for (int k = 1; k < cubicTerms; ++k) {
            low.lowerTo(cubic.rows[k]);
            high.raiseTo(cubic.rows[k]);
            sum += cubic.rows[k];
        }
        cubics.integrals[form] += integral(sum) / cubicTerms;
        if (cubics.squareIntegrals != nullptr) {
            cubics.squareIntegrals[form] += integral(meanSquareOf(cubic));
        }
        low -= doubt;
        high += doubt;
        const unsigned lower = (low * -1.0).above(-cubics.lows[form]) & counted;
        const unsigned higher = high.above(cubics.highs[form]) & counted;
        if ((lower | higher) == 0 && form >= cubics.stored) {
            continue;
        }
        double points[(cubicTerms + 1) * laneWidth];
        doubt.store(points + cubicTerms * laneWidth);
#pragma GCC unroll 4
        for (int k = 0; k < cubicTerms; ++k) {
            cubic.rows[k].store(points + k * laneWidth);
        }
        noteSummits(points, lower, -1, cubics, cubics.lows[form], cubics.lowTimes[form], cubics.outerLows[form]);
        noteSummits(points, higher, 1, cubics, cubics.highs[form], cubics.highTimes[form], cubics.outerHighs[form]);
        for (int lane = 0; form < cubics.stored && lane < laneWidth; ++lane) {
            for (int k = 0; cubics.points[lane] != nullptr && k < cubicTerms; ++k) {
                cubics.points[lane][Offset{form} * cubicTerms + k] = points[k * laneWidth + lane];
            }
        }
    }
}

}  // namespace
}  // namespace mexp::linalg
