#include "circuit/excitation.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <unordered_map>

#include "circuit/kinds.hpp"
#include "circuit/sparse_sum.hpp"
#include "circuit/topology.hpp"
#include "mexp/error.hpp"
#include "waveform/shapes/exponentials.hpp"
#include "waveform/shapes/polyline.hpp"

namespace mexp {
namespace {

/// A point is written at each breakpoint, and no host could store more.
constexpr double mostBreakpoints = 1e9;

/// A PWL may take another's shape if that moves its values by no more than this share of their size.
constexpr double sameValue = 8 * std::numeric_limits<double>::epsilon();

/// Normalized PWL values are hashed on a grid this fine: so far above their rounding that equal shapes hardly ever
/// fall on two sides of a line. If they do, the cost is one more signal.
constexpr double hashGrid = 0x1p32;

/// Shapes that share a hash but differ are remembered only up to this number, which keeps grouping linear.
constexpr std::size_t mostPerHash = 8;

/// waveform = offset + scale * shape, where the shape is fixed by the waveform's timing.
struct Levels {
    double offset = 0;
    double scale = 0;
    double noise = 0;  ///< How far rounding may have moved a PWL's normalized values.
};

/// waveform = offset + scale * signals[signal], or a constant.
struct Share {
    int signal = -1;
    double offset = 0;
    double scale = 0;
};

Levels pwlLevels(const std::vector<double>& points) {
    const double first = points[1];
    double reach = 0;
    for (std::size_t k = 1; k < points.size(); k += 2) {
        reach = std::max(reach, std::abs(points[k] - first));
    }
    if (reach == 0) {
        return {first, 0};
    }
    // The first large excursion sets the sign. The largest would not do, as rounding picks among equal ones;
    // the threshold is a number that no deck is likely to hold.
    constexpr double large = 0.6180339887;
    std::size_t k = 1;
    while (std::abs(points[k] - first) < large * reach) {
        k += 2;
    }
    return {first, std::copysign(reach, points[k] - first), sameValue * (1 + std::abs(first) / reach)};
}

Levels levelsOf(const Waveform& waveform) {
    const auto& p = waveform.parameters;
    switch (waveform.kind) {
        case WaveformKind::pulse:
        case WaveformKind::exponential:
            return {p[0], p[1] - p[0]};
        case WaveformKind::sine:
        case WaveformKind::sffm:
        case WaveformKind::pieces:
            return {p[0], p[1]};
        case WaveformKind::am:
            return {0, p[0] * (1 + std::abs(p[1]))};
        case WaveformKind::pwl:
            break;
    }
    return pwlLevels(waveform.points);
}

/// The parameters that the levels leave open.
std::span<const double> timingOf(const Waveform& waveform) {
    const std::span<const double> all = waveform.parameters;
    switch (waveform.kind) {
        case WaveformKind::pulse:
            return all.subspan(2, 6);
        case WaveformKind::exponential:
        case WaveformKind::sine:
            return all.subspan(2, 4);
        case WaveformKind::sffm:
            return all.subspan(2, 5);
        case WaveformKind::am:
            return all.subspan(1, 6);
        case WaveformKind::pieces:
            return all.subspan(2, 2);
        case WaveformKind::pwl:
            break;
    }
    return all.first(2);
}

std::span<const double> pointsOf(const Waveform& waveform) {
    return waveform.kind == WaveformKind::pwl ? waveform.points : std::span<const double>();
}

std::span<const double> piecesOf(const Waveform& waveform) {
    return waveform.kind == WaveformKind::pieces ? waveform.points : std::span<const double>();
}

/// A waveform apart from its levels.
struct Form {
    const Waveform* waveform = nullptr;
    Levels levels;

    [[nodiscard]] double normalized(double value) const { return (value - levels.offset) / levels.scale; }

    [[nodiscard]] std::uint64_t hash() const {
        auto state = static_cast<std::uint64_t>(waveform->kind);
        const auto mix = [&](double number) {
            // Adding 0 turns -0 into +0.
            state = (state ^ std::bit_cast<std::uint64_t>(number + 0.0)) * 0x9E3779B97F4A7C15U;
            state ^= state >> 32;
        };
        std::ranges::for_each(timingOf(*waveform), mix);
        std::ranges::for_each(piecesOf(*waveform), mix);
        const auto points = pointsOf(*waveform);
        for (std::size_t k = 0; k < points.size(); k += 2) {
            mix(points[k]);
            mix(std::round(normalized(points[k + 1]) * hashGrid));
        }
        return state;
    }

    [[nodiscard]] bool fits(const Form& known) const {
        const auto points = pointsOf(*waveform);
        const auto knownPoints = pointsOf(*known.waveform);
        if (waveform->kind != known.waveform->kind || points.size() != knownPoints.size() ||
            !std::ranges::equal(timingOf(*waveform), timingOf(*known.waveform)) ||
            !std::ranges::equal(piecesOf(*waveform), piecesOf(*known.waveform))) {
            return false;
        }
        for (std::size_t k = 0; k < points.size(); k += 2) {
            if (points[k] != knownPoints[k] ||
                std::abs(normalized(points[k + 1]) - known.normalized(knownPoints[k + 1])) > levels.noise) {
                return false;
            }
        }
        return true;
    }
};

Signal pwlSignal(const Form& form) {
    const auto& points = form.waveform->points;
    Polyline line;
    line.delay = form.waveform->parameters[0];
    if (const double repeat = form.waveform->parameters[1]; repeat >= 0) {
        line.repeatFrom = static_cast<std::size_t>(repeat);
    }
    line.times.reserve(points.size() / 2);
    line.values.reserve(points.size() / 2);
    for (std::size_t k = 0; k < points.size(); k += 2) {
        line.times.push_back(points[k]);
        line.values.push_back(form.normalized(points[k + 1]));
    }
    return polylineSignal(std::move(line));
}

Signal signalOf(const Form& form, double stop) {
    const auto& p = form.waveform->parameters;
    switch (form.waveform->kind) {
        case WaveformKind::pulse:
            return pulseSignal({p[2], p[3], p[4], p[5], p[6], p[7]});
        case WaveformKind::sine:
            return sineSignal(p[2], p[3], p[4], p[5], stop);
        case WaveformKind::exponential:
            return exponentialSignal(p[2], p[3], p[4], p[5], stop);
        case WaveformKind::sffm:
            return frequencyModulatedSignal({p[2], p[5], p[4], p[6]}, p[3], stop);
        case WaveformKind::am:
            return amplitudeModulatedSignal({p[3], p[5], p[2], p[6]}, p[1], p[4], stop);
        case WaveformKind::pieces:
            return piecesSignal(*form.waveform);
        case WaveformKind::pwl:
            break;
    }
    return pwlSignal(form);
}

/// Finds or makes the signal of each source.
class Grouping {
public:
    Grouping(const Circuit& circuit, double stop, std::vector<Signal>& signals)
        : circuit_(circuit), stop_(stop), signals_(signals), shareOfWaveform_(circuit.waveforms.size()) {}

    Share shareOf(std::size_t element) {
        const int index = circuit_.elements[element].waveform;
        if (index < 0) {
            return {-1, 1, 0};
        }
        std::optional<Share>& share = shareOfWaveform_[index];
        if (!share) {
            element_ = element;
            share = place(circuit_.waveforms[index]);
        }
        return *share;
    }

private:
    struct Group {
        Form form;
        int signal = -1;
        double constant = 0;  ///< The shape's value, if it never changes and so has no signal.
    };

    [[nodiscard]] std::string complaint(const std::string& fault) const {
        return "the waveform of " + describeElement(circuit_, element_) + " " + fault;
    }

    Share place(const Waveform& waveform) {
        check(waveform);
        const Form form{&waveform, levelsOf(waveform)};
        const auto [offset, scale, noise] = form.levels;
        if (!std::isfinite(offset) || !std::isfinite(scale)) {
            throw Error(complaint("has a value that is not finite"));
        }
        if (scale == 0) {
            return {-1, offset, 0};
        }
        const Group group = groupOf(form);
        return group.signal < 0 ? Share{-1, offset + scale * group.constant, 0} : Share{group.signal, offset, scale};
    }

    Group groupOf(const Form& form) {
        const std::uint64_t hash = form.hash();
        std::size_t tried = 0;
        for (auto [known, end] = groups_.equal_range(hash); known != end; ++known, ++tried) {
            if (form.fits(known->second.form)) {
                return known->second;
            }
        }
        Signal signal = signalOf(form, stop_);
        if (!std::isfinite(signal.initialValue()) || !std::isfinite(signal.valueBefore(stop_))) {
            throw Error(complaint("grows beyond the range of numbers"));
        }
        Group group{form, -1, signal.initialValue()};
        // Where the periods are too many to number, even whether it changes is unknown.
        if (const double breakpoints = signal.breakpointCount(stop_);
            std::isinf(breakpoints) || signal.changesBefore(stop_)) {
            if (breakpoints > mostBreakpoints) {
                throw Error(complaint("has more than 1e9 breakpoints before the stop time"));
            }
            group.signal = static_cast<int>(signals_.size());
            signals_.push_back(std::move(signal));
        }
        if (tried < mostPerHash) {
            groups_.emplace(hash, group);
        }
        return group;
    }

    void check(const Waveform& waveform) const {
        const auto finite = [](double number) { return std::isfinite(number); };
        auto timing = timingOf(waveform);
        if (waveform.kind == WaveformKind::pulse) {
            // The width, period and length may be endless.
            while (timing.size() > 3 && (finite(timing.back()) || timing.back() > 0)) {
                timing = timing.first(timing.size() - 1);
            }
        }
        const auto points = pointsOf(waveform);
        if (!std::ranges::all_of(timing, finite) || !std::ranges::all_of(points, finite) ||
            !std::ranges::all_of(piecesOf(waveform), finite)) {
            throw Error(complaint("has a value that is not finite"));
        }
        if (waveform.kind == WaveformKind::pieces && !holdsPieces(waveform)) {
            throw Error(complaint("is not a list of rates and of pieces in order"));
        }
        if (waveform.kind == WaveformKind::sffm && std::abs(waveform.parameters[3]) > largestModulationIndex) {
            throw Declined(complaint("has a modulation index above 1000"));
        }
        if (waveform.kind != WaveformKind::pwl) {
            return;
        }
        if (points.empty() || points.size() % 2 != 0) {
            throw Error(complaint("needs pairs of a time and a value"));
        }
        if (2 * waveform.parameters[1] >= static_cast<double>(points.size())) {
            throw Error(complaint("repeats from a point that it does not have"));
        }
        for (std::size_t k = 2; k < points.size(); k += 2) {
            if (points[k] < points[k - 2]) {
                throw Declined(complaint("goes back in time at its point " + std::to_string(k / 2 + 1)));
            }
        }
    }

    const Circuit& circuit_;
    double stop_;
    std::vector<Signal>& signals_;
    std::vector<std::optional<Share>> shareOfWaveform_;
    std::unordered_multimap<std::uint64_t, Group> groups_;
    std::size_t element_ = 0;  ///< The source being placed, for messages.
};

/// Calls add(unknown, amount) for the entries of a source's column of B, times `value`.
template <typename Add>
void stampSource(const Element& source, double value, Add add) {
    if (source.kind == ElementKind::voltageSource) {
        add(source.branch, -value);
    } else if (source.pos != source.neg) {
        add(source.pos, -value);
        add(source.neg, value);
    }
}

}  // namespace

Excitation gatherSources(const Circuit& circuit, double stop) {
    Excitation excitation;
    excitation.constant = Vector::Zero(circuit.unknownCount);
    Grouping grouping(circuit, stop, excitation.signals);
    for (std::size_t index = 0; index < circuit.elements.size(); ++index) {
        const Element& element = circuit.elements[index];
        if (!isIndependentSource(element.kind)) {
            continue;
        }
        const Share share = element.value == 0 ? Share{} : grouping.shareOf(index);
        const Excitation::Source source{index, share.signal, element.value * share.offset, element.value * share.scale};
        if (!std::isfinite(source.offset) || !std::isfinite(source.scale)) {
            throw Error(describeElement(circuit, index) + " has a value that is not finite");
        }
        excitation.sources.push_back(source);
        stampSource(element, source.offset, [&](int unknown, double amount) {
            if (unknown != 0) {
                excitation.constant[unknown - 1] += amount;
            }
        });
    }
    excitation.directions = sumStamps(circuit.unknownCount, std::ssize(excitation.signals), [&](auto add) {
        for (const Excitation::Source& source : excitation.sources) {
            stampSource(circuit.elements[source.element], source.scale,
                        [&](int unknown, double amount) { add(unknown, source.signal + 1, amount); });
        }
    });
    return excitation;
}

}  // namespace mexp
