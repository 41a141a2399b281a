#pragma once

#include <numbers>
#include <vector>

#include "reference/builder.hpp"
#include "support/matrix.hpp"

namespace mexp::testing {

/// A uniform square of links R + sL, with C and a leak at each node, under loads with random breakpoints. Its modes are
/// products of cosines, and that of the eigenvalue λ has the impedance (R + sL) / ((sC + leak) (R + sL) + λ).
struct UniformGrid {
    static constexpr int side = 24;
    static constexpr double farads = 1e-12;
    static constexpr double leak = 2e-3;
    static constexpr double stop = 2e-9;

    struct Load {
        int node;
        std::vector<double> points;
    };

    Builder builder{side * side};
    double ohms;
    double henries;
    std::vector<Load> loads;
    std::vector<int> probed;

    explicit UniformGrid(int seed, int pieces = 5, int loadCount = 3) {
        Dice dice(seed);
        ohms = dice.logUniform(1, 30);
        henries = seed % 2 == 0 ? 0 : ohms * dice.logUniform(5e-12, 5e-11);
        for (int node = 1; node <= side * side; ++node) {
            builder.capacitor(node, 0, farads);
            builder.resistor(node, 0, 1 / leak);
            if (node % side != 0) {
                link(node, node + 1);
            }
            if (node + side <= side * side) {
                link(node, node + side);
            }
        }
        for (int k = 0; k < loadCount; ++k) {
            Load& load = loads.emplace_back(Load{dice.between(1, side * side), {0, 0}});
            for (int breakpoint = 1; breakpoint < pieces; ++breakpoint) {
                load.points.insert(load.points.end(),
                                   {stop * (breakpoint + dice.uniform(-0.4, 0.4)) / pieces, dice.uniform(0, 1)});
            }
            builder.currentSource(0, load.node, pwl(load.points));
            probed.insert(probed.end(), {load.node, dice.between(1, side * side)});
        }
    }

    void link(int from, int to) {
        const int middle = henries > 0 ? builder.node() : to;
        builder.resistor(from, middle, ohms);
        if (henries > 0) {
            builder.inductor(middle, to, henries);
        }
    }

    /// A mode's answer to a current of slope 1, by the residues of Z(s) exp(st) / s².
    [[nodiscard]] double ramp(double lambda, double time) const {
        const double a = farads * henries;
        const double b = farads * ohms + leak * henries;
        const double c = leak * ohms + lambda;
        const auto residue = [&](Complex pole) {
            return ((ohms + pole * henries) * std::exp(pole * time) / (pole * pole * (2 * a * pole + b))).real();
        };
        const Complex q = -(b + std::sqrt(Complex(b * b - 4 * a * c))) / 2.0;
        return ohms / c * time + (henries * c - ohms * b) / (c * c) + residue(c / q) + (a > 0 ? residue(q / a) : 0);
    }

    [[nodiscard]] double voltage(int node, double time) const {
        const auto wave = [](int mode, int place) {
            return std::sqrt((mode > 0 ? 2.0 : 1.0) / side) * std::cos(std::numbers::pi * mode * (place + 0.5) / side);
        };
        double sum = 0;
        for (int mode = 0; mode < side * side; ++mode) {
            const auto shape = [&](int at) {
                return wave(mode % side, (at - 1) % side) * wave(mode / side, (at - 1) / side);
            };
            const auto along = [](int k) { return 2 - 2 * std::cos(std::numbers::pi * k / side); };
            for (const auto& [where, points] : loads) {
                double slope = 0;
                for (std::size_t k = 0; k < points.size() && points[k] < time; k += 2) {
                    const double next =
                        k + 2 < points.size() ? (points[k + 3] - points[k + 1]) / (points[k + 2] - points[k]) : 0;
                    sum += shape(node) * shape(where) * (next - slope) *
                           ramp(along(mode % side) + along(mode / side), time - points[k]);
                    slope = next;
                }
            }
        }
        return sum;
    }
};

}  // namespace mexp::testing
