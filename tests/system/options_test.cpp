#include "system/options.hpp"

#include "system/fixture.hpp"

using namespace mexp;
using namespace mexp::testing;

BOOST_AUTO_TEST_SUITE(options)

BOOST_AUTO_TEST_CASE(each_is_set_by_its_name_in_any_case) {
    Options set;
    for (const auto& [name, value] : {std::pair("MEXP_TOL", "1e-7"),
                                      {"mexp_strategy", "Adjoint"},
                                      {"mexp_gamma", "2e-9"},
                                      {"mexp_memory", "1e9"},
                                      {"mexp_slices", "16"},
                                      {"mexp_ranks", "3"},
                                      {"mexp_solver", "KLU"}}) {
        set.set(name, value);
    }
    BOOST_TEST((set == Options{.tolerance = 1e-7,
                               .gamma = 2e-9,
                               .strategy = Strategy::adjoint,
                               .memory = 1e9,
                               .solver = SolverKind::klu,
                               .slices = 16,
                               .ranks = 3}));
    set.set("mexp_slices", "Auto");
    BOOST_TEST(set.slices == 0);
}

BOOST_AUTO_TEST_CASE(a_bad_name_or_value_is_refused_by_name) {
    for (const char* value : {"", "0", "-1e-5", "2", "1e-30", "nan", "1e-5x"}) {
        BOOST_CHECK_EXCEPTION(Options().set("mexp_tol", value), Error, says("mexp_tol="));
    }
    BOOST_CHECK_EXCEPTION(Options().set("mexp_strategy", "fast"), Error, says("superpose, adjoint or slices"));
    BOOST_CHECK_EXCEPTION(Options().set("mexp_slices", "2.5"), Error, says("a whole number"));
    BOOST_CHECK_EXCEPTION(Options().set("mexp_solver", "symmetric"), Error, says("auto or klu"));
    BOOST_CHECK_EXCEPTION(Options().set("mexp_toll", "1e-5"), Error, says("no option mexp_toll"));
    BOOST_CHECK_EXCEPTION(static_cast<void>(checked({.vntol = -1})), Error, says("vntol=-1"));
}

BOOST_AUTO_TEST_CASE(reltol_is_no_tighter_than_the_tolerance_and_there_is_a_thread) {
    const Options used = checked({.tolerance = 1e-2, .threads = 0});
    BOOST_TEST(used.reltol == 1e-2);
    BOOST_TEST(used.threads == 1);
}

BOOST_AUTO_TEST_CASE(the_summary_rounds_errors_up_and_names_a_relaxed_tolerance_only_if_there_is_one) {
    Statistics statistics{.unknowns = 7,
                          .strategy = Strategy::march,
                          .solves = 30,
                          .factorizations = 2,
                          .points = 11,
                          .largestDimension = 4,
                          .gamma = 1e-9,
                          .estimatedError = 1.21e-6,
                          .seconds = 0.5};
    BOOST_TEST(summarize(statistics) ==
               "mexp: 7 unknowns, strategy march, 2 factorizations, 30 solves, dimension 4, "
               "gamma 1e-09, 11 points, estimated error 1.3e-06, solver klu, 0.5 s");
    statistics.currentFloor = 1.01e-9;
    BOOST_TEST(summarize(statistics).find("1.3e-06 (of small currents: 1.1e-09 A), solver") != std::string::npos);
}

BOOST_AUTO_TEST_SUITE_END()
