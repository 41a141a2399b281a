#pragma once

#include <cstddef>
#include <cstdint>

// The kernels are compiled once per instruction set. They see plain pointers and no library template: of an inline
// function the linker keeps any one copy, which could be one that this processor cannot run.

namespace mexp::linalg {

/// Compressed rows or columns.
struct SparseView {
    int size;
    const int* start;
    const int* index;
    const double* value;
};

/// P R A Q = L U + F, with R diagonal, L and U block diagonal and F above the blocks.
struct LuView {
    SparseView lower;  ///< L + F by rows, without L's unit diagonal.
    SparseView upper;  ///< U by rows, without its diagonal.
    const double* inversePivot;
    const double* rowScale;  ///< R, in the order of the pivots.
    const int* row;          ///< P
    const int* column;       ///< Q
    const int* blockStart;
    int blockCount;
};

/// An equation `weight` (x[child] - x[parent]) = b[branch], as of a voltage source.
struct Short {
    int branch;
    int child;
    int parent;  ///< -1 unless it is the child of an earlier short.
    int root;    ///< The unknown that stands for the whole tree of shorts; -1 for ground.
    double inverseWeight;
};

/// The elimination of an unknown with at most two neighbours. A missing one has the multiplier 0.
struct SeriesStep {
    int pivot;
    int first, second;
    double firstMultiplier, secondMultiplier;
    double inversePivot;
};

/// Adjacent columns of L that share their rows. Its values are a `width` by `width` head, by rows, with 1 / D on the
/// diagonal and L below it, and then `width` multipliers for each of the `height` rows.
struct Panel {
    static constexpr int widest = 4;  ///< With eight right-hand sides, more would not fit AVX2's registers.
    int width;
    int height;
};

/// The factors of a symmetric matrix, in the order in which a solve meets them.
struct SymmetricView {
    const Short* shorts;   ///< Parents come before their children.
    SparseView shortRows;  ///< Per short: its child's row, less the entry of its branch.
    const int* root;       ///< Per unknown: the one that stands for it, or -1.
    const SeriesStep* series;
    int seriesCount;
    const int* coreUnknown;  ///< Per column of L; null if those are the first unknowns, in their order.
    int coreSize;
    const Panel* panels;
    int panelCount;
    const int* panelRows;
    const double* panelValues;
};

/// Matrices by columns; each `stride` is the distance between two of them.
struct Product {
    std::ptrdiff_t rows, inner, columns;
    const double* left;
    std::ptrdiff_t leftStride;
    const double* right;
    std::ptrdiff_t rightStride;
    double* result;
    std::ptrdiff_t resultStride;
};

/// Kernels for one number of interleaved right-hand sides.
struct SolveKernels {
    /// `work` holds a row per unknown.
    void (*solveLu)(const LuView& factors, bool transposed, double* x, double* work);
    /// `work` holds a row per column of L.
    void (*solveSymmetric)(const SymmetricView& factors, double* x, double* work);
    void (*negateRows)(const int* rows, std::size_t count, double* x);
    /// residual -= A x, or A^T x, for A by columns.
    void (*subtractProduct)(const SparseView& matrix, bool transposed, const double* x, double* residual);
};

/// The kernels of modes work on a state (q, α, β) of `rows` rows each, which must be a multiple of this.
/// A complex factor z on rows (k, k + 1) is stored as two arrays, straight = (Re z, Re z) and crossed = (-Im z, Im z),
/// so that (z q)[k] = straight[k] q[k] + crossed[k] q[k ^ 1]. A real row's crossed entry is 0.
inline constexpr int rowsPerGroup = 4;

struct CurvatureSums {
    double first;
    double second;
};

/// A cubic has so many coefficients, and a fixed step so many solves.
inline constexpr int cubicTerms = 4;

/// Four blocks of lanes, which are read through the same linear forms.
struct LaneTerms {
    SparseView forms;
    const double* blocks[cubicTerms];
};

/// What a step leaves of each form's cubic. The cubic's four Bézier points are weighted sums of its terms.
struct LaneCubics {
    static constexpr int width = 8;

    const double* weights;     ///< A row of lanes for each term of the first point, then of the second, and so on.
    const double* begins;      ///< Of each lane's step,
    const double* durations;   ///< and its length; 0 in a lane that is not counted.
    double* ends;              ///< A block: where the cubics before ended. These take their place.
    double* points[width];     ///< For each lane, room for the points of the first forms; or null.
    int stored;                ///< How many forms those are.
    const double* jumpShares;  ///< For each lane, the share of a jump that counts as slow.
    const double* tails;       ///< A block of further slow errors; or null.

    // From here on one number for each form, which takes in the lanes that are counted.
    double* lows;
    double* lowTimes;
    double* highs;
    double* highTimes;
    double* integrals;
    double* squareIntegrals;  ///< Null if they are not wanted.
    double* jumps;            ///< The greatest distance of a cubic's start from the end of the one before,
    double* slowJumps;        ///< and the greatest slow error.
    double* outerLows;  ///< The extremes if each cubic is moved by `jumpMargin` times its jump, and the end before by
                        ///< once that.
    double* outerHighs;
    double jumpMargin;
};

/// Kernels for blocks of vectors side by side, as in a solve. Each vector is a lane, and has numbers of its own.
struct LaneKernels {
    static constexpr int width = LaneCubics::width;

    /// Row k of `to` becomes form k of `from`.
    void (*gather)(const SparseView& forms, const double* from, double* to);
    /// Row k of `to` becomes the sum of form k's terms, with a row of weights for each.
    void (*blend)(const LaneTerms& terms, const double* weights, double* to);
    void (*survey)(const LaneTerms& terms, const LaneCubics& cubics);
};

struct Kernels {
    /// How many pivots of a front update the rest of it together.
    static constexpr int frontDepth = 128;

    const char* name;
    SolveKernels byWidth[4];  ///< For 1, 2, 4 and 8 right-hand sides.
    void (*multiply)(const Product& product);
    /// Over the entries [begin, end): dots[k] += basis[k] . vector.
    void (*addDots)(const double* const* basis, std::size_t count, std::ptrdiff_t begin, std::ptrdiff_t end,
                    const double* vector, double* dots);
    /// Over the entries [begin, end): vector += Σ weights[k] basis[k].
    void (*addMultiples)(const double* const* basis, std::size_t count, std::ptrdiff_t begin, std::ptrdiff_t end,
                         const double* weights, double* vector);
    /// L D L^T of the first `pivots` columns of a dense lower triangle, which leaves the Schur complement in the rest.
    /// `work` holds size * frontDepth values.
    void (*eliminate)(double* front, int size, int pivots, double* work, int threads);

    /// q <- decay q + first α + second β, α <- α + step β. `factors` holds the six arrays of the three factors in turn.
    /// `to` may be `from`.
    void (*advanceModes)(std::ptrdiff_t rows, const double* factors, double step, const double* from, double* to);

    /// Two weighted sums of |q''| = |rate (rate q + α) + β|. `weights` holds two arrays; `forcing` holds α and β.
    CurvatureSums (*sumCurvatures)(std::ptrdiff_t rows, const double* rates, const double* weights, const double* modes,
                                   const double* forcing);

    LaneKernels ofLanes;
};

/// The widest kernels that the processor runs. The environment variable MEXP_SIMD (portable or avx2) sets a limit.
const Kernels& kernels();

const Kernels& portableKernels();
const Kernels& avx2Kernels();
const Kernels& avx512Kernels();

/// While it lives, this thread takes subnormal numbers as zero. Solutions and fill decay along ladders, and on many
/// processors an operation on a subnormal number takes a hundred times as long.
class FlushSubnormals {
public:
    FlushSubnormals();
    FlushSubnormals(const FlushSubnormals&) = delete;
    FlushSubnormals& operator=(const FlushSubnormals&) = delete;
    ~FlushSubnormals();

private:
    [[maybe_unused]] std::uint32_t saved_ = 0;
};

}  // namespace mexp::linalg
