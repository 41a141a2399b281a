#pragma once

#include <cmath>
#include <random>
#include <vector>

#include "linalg/factorization.hpp"

namespace mexp::testing {

/// Stamps C + γG, or G alone. Unknowns are numbered from 0; -1 is ground.
class Stamps {
public:
    static constexpr int ground = -1;

    Stamps(int nodes, double gamma, bool withStorage = true) : size_(nodes), gamma_(gamma), storage_(withStorage) {}

    void resistor(int a, int b, double ohms) { admittance(a, b, gamma_ / ohms); }
    void capacitor(int a, int b, double farads) { admittance(a, b, storage_ ? farads : 0); }
    int source(int a, int b) { return inductor(a, b, 0); }

    int inductor(int a, int b, double henries) {
        const int branch = size_++;
        add(a, branch, gamma_);
        add(b, branch, -gamma_);
        add(branch, a, -gamma_);
        add(branch, b, gamma_);
        add(branch, branch, storage_ ? henries : 0);
        return branch;
    }

    void coupling(int a, int b, double henries) {
        add(a, b, storage_ ? henries : 0);
        add(b, a, storage_ ? henries : 0);
    }

    void amplifier(int output, int input, double gain) { add(source(output, ground), input, gamma_ * gain); }
    void transconductor(int output, int input, double siemens) { add(output, input, gamma_ * siemens); }
    int node() { return size_++; }

    /// Zeros stay stored, as a caller's may.
    [[nodiscard]] SparseMatrix matrix() const {
        SparseMatrix result(size_, size_);
        result.setFromTriplets(entries_.begin(), entries_.end());
        return result;
    }

private:
    void add(int row, int column, double value) {
        if (row != ground && column != ground) {
            entries_.emplace_back(row, column, value);
        }
    }

    void admittance(int a, int b, double value) {
        add(a, a, value);
        add(b, b, value);
        add(a, b, -value);
        add(b, a, -value);
    }

    int size_;
    double gamma_;
    bool storage_;
    std::vector<Eigen::Triplet<double>> entries_;
};

/// A square mesh of R-L wires with a capacitor at each crossing, fed through a short at one corner.
inline Stamps powerGrid(int side, double gamma, bool withStorage = true) {
    Stamps grid(side * side, gamma, withStorage);
    for (int at = 0; at < side * side; ++at) {
        grid.capacitor(at, Stamps::ground, 1e-14 * (1 + at % 3));
        for (const int next : {at % side + 1 < side ? at + 1 : -1, at + side < side * side ? at + side : -1}) {
            if (next >= 0) {
                const int middle = grid.node();
                grid.resistor(at, middle, 1 + at % 5);
                grid.inductor(middle, next, 1e-12);
            }
        }
    }
    const int supply = grid.node();
    grid.source(0, supply);
    grid.source(supply, Stamps::ground);
    return grid;
}

struct Recipe {
    int nodes = 10;
    double decades = 2;  ///< Over which the values of each kind spread.
    double gain = 0;     ///< The greatest of its controlled sources; 0 for none.
    bool withStorage = true;
};

/// A spanning tree of resistors, inductors and sources, so that the matrix is regular, and as many other elements.
inline SparseMatrix randomNetwork(std::mt19937& random, const Recipe& recipe) {
    const auto uniform = [&](double low, double high) { return std::uniform_real_distribution(low, high)(random); };
    const auto below = [&](int end) { return std::uniform_int_distribution(Stamps::ground, end - 1)(random); };
    const double gamma = std::pow(10, uniform(-15, 4));
    const double ohms = std::pow(10, uniform(-2, 6));
    const auto spread = [&] { return std::pow(10, recipe.decades * uniform(-0.5, 0.5)); };
    Stamps stamps(recipe.nodes, gamma, recipe.withStorage);
    int lastInductor = -1;
    double lastHenries = 0;
    for (int a = 0; a < recipe.nodes; ++a) {
        const double kind = uniform(0, 1);
        if (kind < 0.1 && recipe.gain > 0 && a > 0) {
            stamps.amplifier(a, below(a), -std::pow(recipe.gain, uniform(0, 1)));
        } else if (kind < 0.25) {
            stamps.source(a, below(a));
        } else if (kind < 0.5) {
            const double henries = gamma * ohms * spread();
            const int branch = stamps.inductor(a, below(a), henries);
            if (lastInductor >= 0 && kind < 0.35) {
                stamps.coupling(branch, lastInductor, uniform(-0.45, 0.45) * std::sqrt(henries * lastHenries));
            }
            lastInductor = branch;
            lastHenries = henries;
        } else {
            stamps.resistor(a, below(a), ohms * spread());
        }
        if (const double extra = uniform(0, 1); extra < 0.5) {
            stamps.capacitor(a, below(a), gamma / ohms * spread());
        } else if (extra < 0.55 && recipe.gain > 0) {
            stamps.transconductor(a, below(a), spread() / ohms);
        } else if (extra < 0.8) {
            stamps.resistor(a, below(a), ohms * spread());
        }
    }
    return stamps.matrix();
}

inline RightSides randomBlock(std::mt19937& random, Index rows, Index columns) {
    RightSides block(rows, columns);
    for (double& entry : block.reshaped()) {
        entry = std::uniform_real_distribution(-1.0, 1.0)(random);
    }
    return block;
}

/// The greatest |b - A x| / (|A| |x| + |b|), in long double.
inline double backwardError(const SparseMatrix& matrix, const RightSides& x, const RightSides& b, Side side) {
    long double worst = 0;
    for (Index c = 0; c < b.cols(); ++c) {
        std::vector<long double> residual(b.rows());
        std::vector<long double> terms(b.rows());
        for (Index j = 0; j < matrix.cols(); ++j) {
            for (SparseMatrix::InnerIterator entry(matrix, j); entry; ++entry) {
                const auto [row, column] = side == Side::plain ? std::pair(entry.row(), j) : std::pair(j, entry.row());
                const long double term = static_cast<long double>(entry.value()) * x(column, c);
                residual[row] += term;
                terms[row] += std::abs(term);
            }
        }
        for (Index i = 0; i < b.rows(); ++i) {
            const long double error = std::abs(residual[i] - b(i, c)) / (terms[i] + std::abs(b(i, c)));
            worst = std::isfinite(error) ? std::max(worst, error) : INFINITY;
        }
    }
    return static_cast<double>(worst);
}

}  // namespace mexp::testing
