// ngspice's `filesource` reads 511 characters of a line, shifts its columns at any that it cannot read, and reads
// beyond both ends of its table. So it is given a file in memory, which leaves it nothing to do but to store numbers.
#include <sys/mman.h>

#include <charconv>
#include <cstring>
#include <utility>

#include "base/format.h"
#include "linear/recordings.hpp"

extern "C" {
#include "linear/copies.h"
// After ngspice's configuration.
#include "ngspice/dllitf.h"
#include "ngspice/mif.h"

extern coreInfo_t coreInfo;  // NOLINT(readability-identifier-naming): ngspice's
}

namespace linear {
namespace {

/// For the analysis that is running.
std::map<Columns, std::vector<double>> tables;
void (*stockModel)(Mif_Private_t*) = nullptr;

/// The scaled rows, between rows of zeros. ngspice takes each number, on a line of its own, for a time.
std::string textOf(const Parameters& parameters, const std::vector<double>& numbers, int ports) {
    constexpr double afterAnyRun = 1e300;
    std::string text;
    const auto write = [&](double number) {
        std::array<char, 2 * LONG_NUMBER_ROOM> digits{};
        text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr) += '\n';
    };
    const auto writeZeros = [&](double time) {
        for (int k = 0; k <= ports; ++k) {
            write(k == 0 ? time : 0);
        }
    };
    std::vector<std::pair<double, double>> lines{{parameters.number("timescale"), timeOffsetOf(parameters)}};
    for (int port = 0; port < ports; ++port) {
        lines.emplace_back(parameters.entry("amplscale", port, 1), parameters.entry("amploffset", port, 0));
    }
    const auto scaled = [&](std::size_t k) {
        const auto& [scale, offset] = lines[k % lines.size()];
        return numbers[k] * scale + offset;
    };
    if (scaled(0) > 0) {
        const std::size_t lead = leadingRow(scaled(0), lines[0].second, g_mif_info.ckt->CKTfinalTime) * lines.size();
        for (const double time : {0.0, scaled(0)}) {
            for (std::size_t k = 0; k < lines.size(); ++k) {
                write(k == 0 ? time : scaled(lead + k));
            }
        }
    }
    for (std::size_t k = 0; k < numbers.size(); ++k) {
        write(scaled(k));
    }
    writeZeros(scaled(numbers.size() - lines.size()));
    writeZeros(afterAnyRun);
    return text;
}

/// Stands in for the code model, which reads its file at its first call.
void modelOnCopy(Mif_Private_t* data) {
    const auto* instance = reinterpret_cast<const GENinstance*>(g_mif_info.instance);
    const auto found = data->circuit.init != 0 ? tables.find(columnsOf(instance)) : tables.end();
    if (found == tables.end()) {
        stockModel(data);
        return;
    }
    const Parameters parameters(instance);
    const std::string text = textOf(parameters, found->second, data->conn[0]->size);
    const File file(fdopen(memfd_create("rows", MFD_CLOEXEC), "w"), fclose);
    std::string path = file ? "/proc/self/fd/" + std::to_string(fileno(file.get())) : "";
    if (!file || fwrite(text.data(), 1, text.size(), file.get()) != text.size() || fflush(file.get()) != 0 ||
        access(path.c_str(), R_OK) != 0) {
        fprintf(stderr, "Error: mexp: the file of %s cannot be copied for ngspice: %s\n", instance->GENname,
                strerror(errno));
        controlled_exit(EXIT_FAILURE);
    }
    const auto valueOf = [&](std::string_view name) -> Mif_Value_t& {
        return data->param[parameters.indexOf(name)]->element[0];
    };
    char* const name = std::exchange(valueOf("file").svalue, path.data());
    const double scale = std::exchange(valueOf("timescale").rvalue, 1);
    const double offset = std::exchange(valueOf("timeoffset").rvalue, 0);
    const Mif_Boolean_t isRelative = std::exchange(valueOf("timerelative").bvalue, MIF_FALSE);
    // It would warn of rows without values.
    const auto send = std::exchange(coreInfo.dllitf_cm_message_send, [](char* /*text*/) { return 0; });
    stockModel(data);
    coreInfo.dllitf_cm_message_send = send;
    valueOf("timerelative").bvalue = isRelative;
    valueOf("file").svalue = name;
    valueOf("timescale").rvalue = scale;
    valueOf("timeoffset").rvalue = offset;
}

void keepTableOf(const GENinstance* instance, double stop) {
    const Columns columns = columnsOf(instance);
    const auto found = tables.find(columns);
    const auto& numbers = (found != tables.end() ? found : tables.emplace(columns, readFile(columns)).first)->second;
    for (std::size_t column = 1; column < columns.count; ++column) {
        checkStart(Parameters(instance), static_cast<int>(column) - 1, numbers[0], numbers[column], stop);
    }
}

}  // namespace
}  // namespace linear

char* unreadable_recording(const CKTcircuit* ckt) {
    for (int type = 0; type < DEVmaxnum; ++type) {
        if (ckt->CKThead[type] == nullptr || !eq(DEVices[type]->DEVpublic.name, "filesource")) {
            continue;
        }
        if (auto& model = DEVices[type]->DEVpublic.cm_func; model != linear::modelOnCopy) {
            linear::stockModel = std::exchange(model, linear::modelOnCopy);
        }
        FOR_EACH_INSTANCE(instance, ckt, type) {
            try {
                linear::keepTableOf(instance, ckt->CKTfinalTime);
            } catch (const linear::Refusal& refusal) {
                return tprintf("%s %s", instance->GENname, refusal.what());
            }
        }
    }
    return nullptr;
}

void forget_recordings() {
    linear::tables.clear();
}
