#pragma once

#include <tuple>

#include "linear/algebra.hpp"

namespace linear {

/// The files of `filesource`. Each is read once, however many instances name it.
class Recordings {
public:
    explicit Recordings(signals::Signals& signals) : signals_(&signals) {}

    /// That of one of the instance's outputs. Throws Refusal.
    [[nodiscard]] Signal signalOf(const GENinstance* instance, int port);

private:
    /// The numbers of each line that starts with one.
    struct Rows {
        std::vector<double> numbers;
        std::vector<std::size_t> starts{0};
    };

    /// A file, its column, the scale and the offset of its times, and whether it steps.
    using Key = std::tuple<std::string, int, double, double, bool>;

    /// A column, and a signal that is 1 as long as it lasts.
    struct Track {
        Signal values;
        Signal lasts;
        double firstTime = 0;
        double firstValue = 0;
    };

    [[nodiscard]] static Rows read(const std::string& name);
    [[nodiscard]] Track trackOf(const Key& key);

    signals::Signals* signals_;
    std::string latestName_;
    Rows latestRows_;
    std::map<Key, Track> tracks_;
};

}  // namespace linear
