#include "kernel_timing.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <optional>
#include <vector>

#include "default_klu.hpp"
#include "linalg/dense.hpp"
#include "linalg/factorization.hpp"
#include "linalg/large_array.hpp"
#include "linalg/simd/kernels.hpp"

namespace mexp::bench {
namespace {

/// The best of three runs, or of as many as fit in a tenth of a second. `prepare` is not timed.
template <typename Prepare, typename Action>
double bestOf(Prepare prepare, Action action) {
    std::vector<double> times;
    for (double total = 0; times.size() < 3 || total < 0.1; total += times.back()) {
        prepare();
        times.push_back(secondsOf(action));
    }
    return *std::ranges::min_element(times);
}

/// Bytes a second that one thread reads from an array far larger than any cache.
double readBandwidth() {
    constexpr Index count = Index{1} << 26;
    const auto memory = linalg::makeLargeArray<double>(count);
    const double* values = memory.get();
    std::fill_n(memory.get(), count, 1.0);
    double sum = 0;
    return count * sizeof(double) /
           bestOf([] {}, [&] { linalg::kernels().addDots(&values, 1, 0, count, values, &sum); });
}

/// Beside the system's BLAS, if there is one.
void timeProduct(const std::string& name, int rows, int inner, int columns, Figures& figures) {
    using Gemm =
        void (*)(const char*, const char*, const int*, const int*, const int*, const double*, const double*, const int*,
                 const double*, const int*, const double*, double*, const int*, std::size_t, std::size_t);
    const Matrix left = Matrix::Random(rows, inner);
    const Matrix right = Matrix::Random(inner, columns);
    Matrix product(rows, columns);
    figures[name] = bestOf([] {}, [&] { multiply(left, right, product); });
    figures["eigen_" + name] = bestOf([] {}, [&] { product.noalias() = left * right; });
    void* library = dlopen("libblas.so.3", RTLD_NOW | RTLD_LOCAL);
    if (const auto gemm = reinterpret_cast<Gemm>(library != nullptr ? dlsym(library, "dgemm_") : nullptr)) {
        const double one = 1;
        const double zero = 0;
        figures["blas_" + name] = bestOf([] {},
                                         [&] {
                                             gemm("N", "N", &rows, &columns, &inner, &one, left.data(), &rows,
                                                  right.data(), &inner, &zero, product.data(), &rows, 1, 1);
                                         });
    }
}

void timeDense(Index size, Figures& figures) {
    // The shapes of typical runs: 10 saved vectors from 100 modes at 256 times, and every unknown from 16 at 24.
    timeProduct("multiply", 10, 100, 256, figures);
    timeProduct("tall_multiply", static_cast<int>(size), 16, 24, figures);

    std::vector<Vector> basis;
    std::vector<double> coefficients(std::min<Index>(20, size));
    Vector next;
    while (basis.size() < coefficients.size()) {
        next = Vector::Random(size);
        const double norm = orthogonalize(basis, next, coefficients);
        basis.emplace_back(next / norm);
    }
    const Vector start = basis.back() + 0.1 * Vector::Random(size).normalized();
    figures["orthogonalize"] = bestOf([&] { next = start; }, [&] { orthogonalize(basis, next, coefficients); });
    const auto twoPasses = [&] {
        for (std::size_t k = 0; k < 2 * basis.size(); ++k) {
            next -= basis[k % basis.size()].dot(next) * basis[k % basis.size()];
        }
    };
    figures["eigen_orthogonalize"] = bestOf([&] { next = start; }, twoPasses);
}

}  // namespace

Figures timeKernels(const SparseMatrix& matrix) {
    Figures figures;
    std::optional<DefaultKlu> klu;
    std::optional<Factorization> ours;
    figures["klu_factor"] = secondsOf([&] { klu.emplace(matrix); });
    figures["factor"] = secondsOf([&] { ours.emplace(matrix); });
    for (const int width : {1, 8}) {
        const RightSides rightSides = RightSides::Random(matrix.rows(), width);
        Matrix columns;
        RightSides block;
        RightSides scratch;
        const std::string name = std::to_string(width);
        figures["klu_solve" + name] = bestOf([&] { columns = rightSides; }, [&] { klu->solve(columns.data(), width); });
        figures["solve" + name] = bestOf([&] { block = rightSides; }, [&] { ours->solve(block, scratch); });
        // The least that a solve moves: the factors, and each right side in and out.
        figures["bytes" + name] = static_cast<double>(ours->report().bytes + 2 * sizeof(double) * block.size());
    }
    figures["bandwidth"] = readBandwidth();
    timeDense(matrix.rows(), figures);
    return figures;
}

}  // namespace mexp::bench
