// The stiff RC mesh of Zhuang, Weng and Cheng (ASICON 2013). The paper gives its size and the ranges of its values;
// the values within them, the ties to ground and the input are ours. --log_level=message prints the dimensions.

#include <Eigen/SparseCholesky>

#include "transient/trace.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

struct StiffMesh {
    static constexpr int side = 50;
    static constexpr int nodes = side * side;
    static constexpr int steps = 100;
    static constexpr double step = 1e-11;
    static constexpr int driven = nodes / 2 + side / 2;

    Builder builder{nodes};
    Eigen::VectorXd farads{nodes};
    Eigen::SparseMatrix<double> conductance{nodes, nodes};
    std::vector<double> points{0, 0};

    StiffMesh() {
        Dice dice(2013);
        std::vector<Eigen::Triplet<double>> stamps;
        const auto link = [&](int a, int b, double siemens) {
            builder.resistor(a + 1, b + 1, 1 / siemens);
            stamps.emplace_back(a, a, siemens);
            if (b >= 0) {
                stamps.insert(stamps.end(), {{b, b, siemens}, {a, b, -siemens}, {b, a, -siemens}});
            }
        };
        for (int node = 0; node < nodes; ++node) {
            farads(node) = dice.logUniform(5.04e-19, 1e-15);
            builder.capacitor(node + 1, 0, farads(node));
            if ((node + 1) % side != 0) {
                link(node, node + 1, dice.logUniform(1.09e-2, 100));
            }
            if (node + side < nodes) {
                link(node, node + side, dice.logUniform(1.09e-2, 100));
            }
        }
        for (const int corner : {0, side - 1, nodes - side, nodes - 1}) {
            link(corner, -1, 0.2);
        }
        conductance.setFromTriplets(stamps.begin(), stamps.end());
        for (int k = 1; k <= steps; ++k) {
            points.insert(points.end(), {k * step, dice.uniform(0, 0.3)});
        }
        builder.currentSource(0, driven + 1, pwl(points));
    }

    /// The voltages after each step, by Alexander's L-stable three-stage method on substeps.
    [[nodiscard]] std::vector<Eigen::VectorXd> reference() const {
        constexpr int substeps = 16;
        constexpr double d = 0.435866521508459;
        constexpr double h = step / substeps;
        const std::array<double, 3> when{d, (1 + d) / 2, 1};
        const std::array<std::array<double, 2>, 3> earlier{
            {{0, 0}, {(1 - d) / 2, 0}, {-(6 * d * d - 16 * d + 1) / 4, (6 * d * d - 20 * d + 5) / 4}}};
        Eigen::SparseMatrix<double> matrix = d * h * conductance;
        matrix.diagonal() += farads;
        const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver(matrix);
        std::vector<Eigen::VectorXd> voltages{Eigen::VectorXd::Zero(nodes)};
        std::array<Eigen::VectorXd, 3> currents{voltages[0], voltages[0], voltages[0]};
        for (std::size_t k = 0; k < steps; ++k) {
            Eigen::VectorXd volts = voltages.back();
            for (int substep = 0; substep < substeps; ++substep) {
                const Eigen::VectorXd charges = farads.cwiseProduct(volts);
                for (std::size_t stage = 0; stage < 3; ++stage) {
                    const double input =
                        std::lerp(points[2 * k + 1], points[2 * k + 3], (substep + when[stage]) / substeps);
                    Eigen::VectorXd right =
                        charges + h * (earlier[stage][0] * currents[0] + earlier[stage][1] * currents[1]);
                    right(driven) += d * h * input;
                    volts = solver.solve(right);
                    currents[stage] = -(conductance * volts);
                    currents[stage](driven) += input;
                }
            }
            voltages.push_back(volts);
        }
        return voltages;
    }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(stiff_mesh)

BOOST_AUTO_TEST_CASE(the_papers_mesh_needs_only_small_bases) {
    const StiffMesh mesh;
    const std::vector<Eigen::VectorXd> truth = mesh.reference();
    const std::vector<int> probed{StiffMesh::driven + 1, 1, 777, 1800, StiffMesh::nodes};
    Analysis analysis = analysisOf(StiffMesh::step, StiffMesh::steps * StiffMesh::step, probed);
    analysis.plainGrid = true;
    for (const Options& options :
         {Options{.gamma = 1e-10, .strategy = Strategy::march}, Options{.strategy = Strategy::march}, Options{}}) {
        const Trace trace = traceOf(mesh.builder.circuit, analysis, options);
        double worst = 0;
        for (std::size_t probe = 0; probe < probed.size(); ++probe) {
            const auto voltage = [&](double t) { return truth[std::lround(t / StiffMesh::step)](probed[probe] - 1); };
            worst = std::max(worst, trace.errorOf(probe, voltage));
        }
        const Statistics& statistics = trace.statistics;
        const double mean = static_cast<double>(statistics.dimensionSum) / static_cast<double>(statistics.bases);
        BOOST_TEST_MESSAGE(summarize(statistics) << "; mean dimension " << mean << ", true error " << worst);
        BOOST_TEST(worst < options.tolerance);
        BOOST_TEST(statistics.largestDimension <= 14);
        BOOST_TEST(statistics.factorizations == 1);
    }
}

BOOST_AUTO_TEST_SUITE_END()
