#pragma once

#include <tuple>

#include "linear/parameters.hpp"
#include "waveform/files/data_file.hpp"

namespace linear {

using File = std::unique_ptr<FILE, int (*)(FILE*)>;

/// What is read of a file.
struct Columns {
    std::string file;
    std::size_t count = 0;
    mexp::datafile::Times times = mexp::datafile::Times::absolute;

    // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the comparison with 0 that this generates.
    [[nodiscard]] auto operator<=>(const Columns&) const = default;
};

[[nodiscard]] Columns columnsOf(const GENinstance* instance);
[[nodiscard]] double timeOffsetOf(const Parameters& parameters);

/// Row by row. Throws Refusal.
[[nodiscard]] std::vector<double> readFile(const Columns& columns);

/// The row whose values hold from time 0 to the first row, which is at this time once it is scaled and shifted.
[[nodiscard]] std::size_t leadingRow(double firstTime, double offset, double stop);

/// Throws Refusal unless the file's first row gives this output a value from time 0 on.
void checkStart(const Parameters& parameters, int port, double firstTime, double firstValue, double stop);

/// The files of `filesource`. Each is read once, however many instances name it.
class Recordings {
public:
    explicit Recordings(TimeFunctions& functions) : functions_(&functions) {}

    /// That of one of the instance's outputs. Throws Refusal.
    [[nodiscard]] TimeFunction timeFunctionOf(const GENinstance* instance, int port);

private:
    /// A file and the columns that are read, the one that is meant, the scale and the offset of its times, and whether
    /// it steps.
    using Key = std::tuple<Columns, int, double, double, bool>;

    /// A column, and a function that is 1 as long as it lasts.
    struct Track {
        TimeFunction values;
        TimeFunction lasts;
        double firstTime = 0;  ///< As in the file.
        double firstValue = 0;
    };

    [[nodiscard]] Track trackOf(const Key& key);

    TimeFunctions* functions_;
    Columns latest_;
    std::vector<double> latestNumbers_;
    std::map<Key, Track> tracks_;
};

}  // namespace linear
