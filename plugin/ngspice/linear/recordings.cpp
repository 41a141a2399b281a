// As in ngspice, a recording is 0 after its last row.
#include "linear/recordings.hpp"

#include <cstring>

extern "C" {
#include "repairs/encodings.h"
}

namespace linear {
namespace {

/// Beside the deck, in $NGSPICE_INPUT_DIR, or here.
File open(const std::string& name) {
    for (const char* folder : std::initializer_list<const char*>{Infile_Path, getenv("NGSPICE_INPUT_DIR")}) {
        if (folder != nullptr && *folder != 0 && !name.starts_with('/')) {
            if (File file(fopen((folder + ("/" + name)).c_str(), "r"), fclose); file) {
                return file;
            }
        }
    }
    return {fopen(name.c_str(), "r"), fclose};
}

/// A first row is at time 0 if only the rounding of its offset has moved it.
bool startsLate(double firstTime, double offset, double stop) {
    constexpr double rounding = 1e-15;
    return firstTime > rounding * std::max(stop, std::abs(firstTime - offset));
}

}  // namespace

Columns columnsOf(const GENinstance* instance) {
    using mexp::datafile::Times;
    const Parameters parameters(instance);
    const int ports = reinterpret_cast<const MIFinstance*>(instance)->conn[0]->size;
    const bool hasSteps = parameters.flag("timerelative") && this_release.adds_relative_times != 0;
    return {parameters.text("file"), static_cast<std::size_t>(ports) + 1, hasSteps ? Times::steps : Times::absolute};
}

std::vector<double> readFile(const Columns& columns) {
    const std::string& name = columns.file;
    const File file = open(name);
    if (!file) {
        throw Refusal("cannot open its file " + name + ": " + strerror(errno));
    }
    if (char* fault = decode(file.get())) {
        throw Refusal("cannot read its file: " + adopted(fault));
    }
    std::string text;
    std::array<char, BUFSIZ> part{};
    while (const std::size_t count = fread(part.data(), 1, part.size(), file.get())) {
        text.append(part.data(), count);
    }
    if (ferror(file.get()) != 0) {
        throw Refusal("cannot read its file " + name + ": " + strerror(errno));
    }
    try {
        return mexp::datafile::readColumns(text, columns.count, columns.times);
    } catch (const mexp::datafile::DataFault& fault) {
        throw Refusal("has " + std::string(fault.what()) + " in " +
                      (fault.line > 0 ? "line " + std::to_string(fault.line) + " of " : "") + "its file " + name +
                      (fault.remedy.empty() ? "" : "; " + fault.remedy));
    }
}

double timeOffsetOf(const Parameters& parameters) {
    return parameters.flag("timerelative") && this_release.adds_relative_times == 0 ? 0
                                                                                    : parameters.number("timeoffset");
}

std::size_t leadingRow(double firstTime, double offset, double stop) {
    return this_release.leads_with_second_row != 0 && startsLate(firstTime, offset, stop) ? 1 : 0;
}

void checkStart(const Parameters& parameters, int port, double firstTime, double firstValue, double stop) {
    const double scale = parameters.number("timescale");
    if (!(scale > 0)) {
        throw Refusal("has a timescale that is not positive");
    }
    const double offset = timeOffsetOf(parameters);
    if (this_release.leads_with_second_row == 0 && startsLate(firstTime * scale + offset, offset, stop) &&
        parameters.entry("amplscale", port, 1) * firstValue + parameters.entry("amploffset", port, 0) != 0) {
        throw Refusal("has no value before the first row of its file " + parameters.text("file") +
                      "; add a row at time 0");
    }
}

Recordings::Track Recordings::trackOf(const Key& key) {
    const auto& [columns, port, scale, offset, isStepped] = key;
    if (columns != latest_) {
        latestNumbers_ = readFile(columns);
        latest_ = columns;
    }
    const std::size_t width = columns.count;
    const std::size_t count = latestNumbers_.size() / width;
    const auto rowAt = [&, column = port + 1, factor = scale, shift = offset](std::size_t row) {
        return std::pair(latestNumbers_[row * width] * factor + shift, latestNumbers_[row * width + column]);
    };
    const double stop = functions_->stop();
    const double firstValue = rowAt(leadingRow(rowAt(0).first, offset, stop)).second;
    Piecewise wave{stop, firstValue, {{0, firstValue}}};
    for (std::size_t row = 0; row + 1 < count; ++row) {
        const auto [begin, value] = rowAt(row);
        const auto [end, next] = rowAt(row + 1);
        const Segment line{begin, value, isStepped || end == begin ? 0 : (next - value) / (end - begin)};
        wave.initial = begin < 0 && end >= 0 ? line.at(0) : wave.initial;
        if (end > std::max(begin, 0.0)) {
            wave.append(line.from(std::max(begin, 0.0)));
        }
    }
    const double last = rowAt(count - 1).first;
    Piecewise lasts{stop, last >= 0 ? 1.0 : 0.0, {{0, 1}}};
    wave.initial *= lasts.initial;
    wave.append({std::max(last, 0.0)});
    lasts.append({std::max(last, 0.0)});
    return {functions_->ofPiecewise(std::move(wave)), functions_->ofPiecewise(std::move(lasts)), latestNumbers_[0],
            firstValue};
}

TimeFunction Recordings::timeFunctionOf(const GENinstance* instance, int port) {
    const Parameters parameters(instance);
    const Key key{columnsOf(instance), port, parameters.number("timescale"), timeOffsetOf(parameters),
                  parameters.flag("amplstep")};
    const auto found = tracks_.find(key);
    const Track& track = found != tracks_.end() ? found->second : tracks_.emplace(key, trackOf(key)).first->second;
    checkStart(parameters, port, track.firstTime, track.firstValue, functions_->stop());
    TimeFunction ofTime;
    ofTime.add(track.values, parameters.entry("amplscale", port, 1));
    ofTime.add(track.lasts, parameters.entry("amploffset", port, 0));
    return ofTime;
}

}  // namespace linear
