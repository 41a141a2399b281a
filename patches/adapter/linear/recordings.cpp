// As in ngspice 39, a recording is 0 after its last row, and `timerelative` only turns `timeoffset` off.
#include "linear/recordings.hpp"

#include <charconv>
#include <cstring>

#include "linear/parameters.hpp"

extern "C" {
#include "mends/encodings.h"
}

namespace linear {
namespace {

using File = std::unique_ptr<FILE, int (*)(FILE*)>;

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

/// Returns where the number ends; or null if there is none. from_chars is several times as fast as strtod.
const char* readNumber(const char* text, const char* end, double& number) {
    const auto [rest, error] = std::from_chars(text + (text < end && *text == '+' ? 1 : 0), end, number);
    if (error == std::errc::result_out_of_range) {
        number = strtod(text, nullptr);
    }
    return error == std::errc::invalid_argument ? nullptr : rest;
}

}  // namespace

Recordings::Rows Recordings::read(const std::string& name) {
    const File file = open(name);
    if (!file) {
        throw Refusal("cannot open its file " + name);
    }
    if (char* fault = decode(file.get())) {
        throw Refusal("cannot read its file: " + adopted(fault));
    }
    Rows rows;
    char* line = nullptr;
    std::size_t room = 0;
    for (ssize_t length = 0; (length = getline(&line, &room, file.get())) > 0;) {
        double number = 0;
        const char* text = line + strspn(line, " \t\r\v\f");
        while ((text = readNumber(text, line + length, number)) != nullptr) {
            rows.numbers.push_back(number);
            text += strspn(text, " \t\r\v\f,");
        }
        if (rows.numbers.size() > rows.starts.back()) {
            rows.starts.push_back(rows.numbers.size());
        }
    }
    (free)(line);
    return rows;
}

Recordings::Track Recordings::trackOf(const Key& key) {
    const auto& [name, port, scale, offset, isStepped] = key;
    if (name != latestName_) {
        latestRows_ = read(name);
        latestName_ = name;
    }
    const Rows& rows = latestRows_;
    const std::size_t count = rows.starts.size() - 1;
    if (count < 2) {
        throw Refusal("has fewer than two rows in its file " + name);
    }
    const auto rowAt = [&, column = port + 1, factor = scale, shift = offset](std::size_t row) {
        if (rows.starts[row] + column >= rows.starts[row + 1]) {
            throw Refusal("has a row with too few values in its file " + latestName_);
        }
        return std::pair(rows.numbers[rows.starts[row]] * factor + shift, rows.numbers[rows.starts[row] + column]);
    };
    const double stop = signals_->stop();
    const auto [firstTime, firstValue] = rowAt(0);
    signals::Wave wave{stop, firstValue, {{0, firstValue}}};
    for (std::size_t row = 0; row + 1 < count; ++row) {
        const auto [begin, value] = rowAt(row);
        const auto [end, next] = rowAt(row + 1);
        if (!(end >= begin)) {
            throw Refusal("has times that fall in its file " + name);
        }
        const signals::Curve line{begin, value, isStepped || end == begin ? 0 : (next - value) / (end - begin)};
        wave.initial = begin < 0 && end >= 0 ? line.at(0) : wave.initial;
        if (end > std::max(begin, 0.0)) {
            wave.append(line.from(std::max(begin, 0.0)));
        }
    }
    const double last = rowAt(count - 1).first;
    signals::Wave lasts{stop, last >= 0 ? 1.0 : 0.0, {{0, 1}}};
    wave.initial *= lasts.initial;
    wave.append({std::max(last, 0.0)});
    lasts.append({std::max(last, 0.0)});
    return {signals_->ofWave(std::move(wave)), signals_->ofWave(std::move(lasts)), firstTime, firstValue};
}

Signal Recordings::signalOf(const GENinstance* instance, int port) {
    const Parameters parameters(instance);
    const Key key{parameters.text("file"), port, parameters.number("timescale"),
                  parameters.flag("timerelative") ? 0 : parameters.number("timeoffset"), parameters.flag("amplstep")};
    const auto found = tracks_.find(key);
    const Track& track = found != tracks_.end() ? found->second : tracks_.emplace(key, trackOf(key)).first->second;
    const double scale = parameters.entry("amplscale", port, 1);
    const double offset = parameters.entry("amploffset", port, 0);
    constexpr double rounding = 1e-15;
    if (track.firstTime > rounding * signals_->stop() && scale * track.firstValue + offset != 0) {
        throw Refusal("has no value before the first row of its file " + std::get<0>(key));
    }
    Signal signal;
    signal.add(track.values, scale);
    signal.add(track.lasts, offset);
    return signal;
}

}  // namespace linear

char* unreadable_recording(const CKTcircuit* ckt) {
    for (int type = 0; type < DEVmaxnum; ++type) {
        if (ckt->CKThead[type] == nullptr || !eq(DEVices[type]->DEVpublic.name, "filesource")) {
            continue;
        }
        FOR_EACH_INSTANCE(instance, ckt, type) {
            const std::string name = linear::Parameters(instance).text("file");
            const linear::File file = linear::open(name);
            if (file && needs_decoding(file.get()) != 0) {
                return tprintf("ngspice cannot read %s, the file of %s; save it as UTF-8 with LF or CR LF line ends",
                               name.c_str(), instance->GENname);
            }
        }
    }
    return nullptr;
}
