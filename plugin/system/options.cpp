#include "system/options.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <utility>

#include "mexp/transient.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"

namespace mexp {

namespace {

constexpr std::array<std::pair<std::string_view, Strategy>, 5> strategies{{{"auto", Strategy::automatic},
                                                                           {"march", Strategy::march},
                                                                           {"superpose", Strategy::superpose},
                                                                           {"adjoint", Strategy::adjoint},
                                                                           {"slices", Strategy::slices}}};

/// Rounding takes about 1e-11 of a swing, and the error estimate means little above a tenth.
constexpr double tightestTolerance = 1e-10;
constexpr double loosestTolerance = 0.1;

/// Beyond these, squares and cubes of rates leave the range of a double.
constexpr double leastGamma = 1e-30;
constexpr double greatestGamma = 1e30;

constexpr int mostThreads = 256;
constexpr int mostSlices = 2048;
constexpr int mostRanks = 65536;

[[noreturn]] void refuse(std::string_view name, std::string_view value, const std::string& wanted) {
    throw Error(std::string(name) + "=" + std::string(value) + ": the value must be " + wanted);
}

void requireWithin(std::string_view name, double value, double least, double most) {
    if (!(value >= least && value <= most)) {
        refuse(name, brief(value),
               std::isfinite(most) ? "from " + brief(least) + " to " + brief(most) : "at least " + brief(least));
    }
}

double number(std::string_view name, std::string_view text) {
    double value = 0;
    const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (fault != std::errc() || end != text.data() + text.size() || !std::isfinite(value) || value <= 0) {
        refuse(name, text, "a positive number");
    }
    return value;
}

std::string lowerCase(std::string_view text) {
    std::string lower(text);
    std::ranges::transform(lower, lower.begin(), [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
    return lower;
}

int countOrAuto(std::string_view name, std::string_view text, int most) {
    const double count = lowerCase(text) == "auto" ? 0 : number(name, text);
    if (count != std::floor(count) || count > most) {
        refuse(name, text, "auto, or a whole number from 1 to " + std::to_string(most));
    }
    return static_cast<int>(count);
}

}  // namespace

void Options::set(std::string_view name, std::string_view value) {
    const std::string key = lowerCase(name);
    if (key == "mexp_tol") {
        tolerance = number(key, value);
        requireWithin(key, tolerance, tightestTolerance, loosestTolerance);
    } else if (key == "mexp_gamma") {
        gamma = number(key, value);
        requireWithin(key, gamma, leastGamma, greatestGamma);
    } else if (key == "mexp_memory") {
        memory = number(key, value);
    } else if (key == "mexp_strategy") {
        const std::string word = lowerCase(value);
        const auto* found = std::ranges::find_if(strategies, [&](const auto& entry) { return entry.first == word; });
        if (found == strategies.end()) {
            refuse(key, value, "auto, march, superpose, adjoint or slices");
        }
        strategy = found->second;
    } else if (key == "mexp_slices") {
        slices = countOrAuto(key, value, mostSlices);
    } else if (key == "mexp_ranks") {
        ranks = countOrAuto(key, value, mostRanks);
    } else if (key == "mexp_solver") {
        const std::string word = lowerCase(value);
        if (word != "auto" && word != "klu") {
            refuse(key, value, "auto or klu");
        }
        solver = word == "klu" ? SolverKind::klu : SolverKind::automatic;
    } else {
        throw Error("there is no option " + key);
    }
}

Options checked(Options options) {
    constexpr double unlimited = std::numeric_limits<double>::infinity();
    requireWithin("mexp_tol", options.tolerance, tightestTolerance, loosestTolerance);
    if (options.gamma != 0) {
        requireWithin("mexp_gamma", options.gamma, leastGamma, greatestGamma);
    }
    requireWithin("mexp_memory", options.memory, 0, unlimited);
    requireWithin("mexp_slices", options.slices, 0, mostSlices);
    requireWithin("mexp_ranks", options.ranks, 0, mostRanks);
    requireWithin("reltol", options.reltol, 0, unlimited);
    requireWithin("vntol", options.vntol, 0, unlimited);
    requireWithin("abstol", options.abstol, 0, unlimited);
    // Lines need not follow a waveform more closely than it is known.
    options.reltol = std::max(options.reltol, options.tolerance);
    options.threads = std::clamp(options.threads, 1, mostThreads);
    options.threads = startThreads(options.threads);
    return options;
}

std::string ranksField(const Statistics& statistics) {
    const std::string sent = ", " + brief(static_cast<double>(statistics.bytesSent), 2) + " bytes sent";
    return statistics.ranks > 0
               ? ", " + std::to_string(statistics.ranks) + " ranks" + (statistics.ranks > 1 ? sent : "")
               : "";
}

std::string summaryEnd(const Statistics& statistics) {
    const std::string solver = statistics.solver == SolverKind::symmetric ? "symmetric" : "klu";
    return ", solver " + solver + ", " + brief(statistics.seconds) + " s";
}

std::string summarize(const Statistics& statistics) {
    const auto* strategy =
        std::ranges::find_if(strategies, [&](const auto& entry) { return entry.second == statistics.strategy; });
    const std::string floor = statistics.currentFloor > 0
                                  ? " (of small currents: " + brief(roundedUp(statistics.currentFloor), 2) + " A)"
                                  : "";
    const std::string eased =
        statistics.easedTolerance > 0
            ? " (of envelopes at breakpoints: " + brief(roundedUp(statistics.easedTolerance), 2) + ")"
            : "";
    const std::string slices = statistics.slices > 0 ? ", " + std::to_string(statistics.slices) + " slices" : "";
    const std::string share =
        statistics.ranks > 1
            ? ", at most " + std::to_string(std::lround(100 * statistics.basisShare)) + "% of the bases on one"
            : "";
    return "mexp: " + std::to_string(statistics.unknowns) + " unknowns, strategy " + std::string(strategy->first) +
           ", " + std::to_string(statistics.factorizations) + " factorizations, " + std::to_string(statistics.solves) +
           " solves, dimension " + std::to_string(statistics.largestDimension) + ", gamma " +
           brief(statistics.gamma, 2) + ", " + std::to_string(statistics.points) + " points, estimated error " +
           brief(roundedUp(statistics.estimatedError), 2) + floor + eased + slices + ranksField(statistics) + share +
           summaryEnd(statistics);
}

}  // namespace mexp
