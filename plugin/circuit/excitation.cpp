#include "circuit/excitation.hpp"

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <unordered_map>

#include "circuit/kinds.hpp"
#include "circuit/sparse_sum.hpp"
#include "circuit/stamps.hpp"
#include "circuit/topology.hpp"
#include "mexp/error.hpp"
#include "waveform/shapes/shapes.hpp"

namespace mexp {
namespace {

/// A point is written at each breakpoint, and no host could store more.
constexpr double mostBreakpoints = 1e9;

/// Shapes that share a hash but differ are remembered only up to this number, which keeps grouping linear.
constexpr std::size_t mostPerHash = 8;

/// waveform = offset + scale * signals[signal], or a constant.
struct Share {
    int signal = -1;
    double offset = 0;
    double scale = 0;
};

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
        UnitWaveform unit;
        int signal = -1;
        double constant = 0;  ///< The shape's value, if it never changes and so has no signal.
    };

    [[nodiscard]] std::string complaint(const std::string& fault) const {
        return "the waveform of " + describeElement(circuit_, element_) + " " + fault;
    }

    Share place(const Waveform& waveform) {
        if (const auto fault = faultOf(waveform)) {
            fault->isDeclined ? throw Declined(complaint(fault->words)) : throw Error(complaint(fault->words));
        }
        const UnitWaveform unit(waveform);
        const auto [offset, scale] = unit.levels();
        if (!std::isfinite(offset) || !std::isfinite(scale)) {
            throw Error(complaint("has a value that is not finite"));
        }
        if (scale == 0) {
            return {-1, offset, 0};
        }
        const Group group = groupOf(unit);
        return group.signal < 0 ? Share{-1, offset + scale * group.constant, 0} : Share{group.signal, offset, scale};
    }

    Group groupOf(const UnitWaveform& unit) {
        const std::uint64_t hash = unit.hash();
        std::size_t tried = 0;
        for (auto [known, end] = groups_.equal_range(hash); known != end; ++known, ++tried) {
            if (unit.equals(known->second.unit)) {
                return known->second;
            }
        }
        Signal signal = unit.signal(stop_);
        if (!std::isfinite(signal.initialValue()) || !std::isfinite(signal.valueBefore(stop_))) {
            throw Error(complaint("grows beyond the range of numbers"));
        }
        Group group{unit, -1, signal.initialValue()};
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

    const Circuit& circuit_;
    double stop_;
    std::vector<Signal>& signals_;
    std::vector<std::optional<Share>> shareOfWaveform_;
    std::unordered_multimap<std::uint64_t, Group> groups_;
    std::size_t element_ = 0;  ///< The source being placed, for messages.
};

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
