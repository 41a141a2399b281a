// Breakpoints for the stimuli that ngspice evaluates itself. It sets none for a file or a formula, and only some for a
// source, so that a step can pass over a whole pulse.
//
// With blocks, all are set. On falling back, trap is left alone until a piece of a stimulus comes up that is shorter
// than its longest step; from there on all are set too.
#include "stimuli/formulas.hpp"

#include <cstring>
#include <functional>

#include "support/times.hpp"

extern "C" {
#include "stimuli/stimuli.h"
}

namespace stimuli {
namespace {

using mexp::never;
using Search = mexp::formula::BreakpointSearch;

/// Times closer than this share are one breakpoint.
constexpr double sameTime = 1e-12;

/// A step is summed to its end, and could round to the far side of a jump. So its breakpoint is this share early.
constexpr double early = 2 * std::numeric_limits<double>::epsilon();

/// A formula is left to the steps once a batch of its breakpoints has come at a rate that would give more than mexp
/// itself takes. Each costs trap several steps, so the run would take hours.
constexpr int batch = 10000;
constexpr double mostBreakpoints = 4e6;

double justAfter(const CKTcircuit* ckt, double time) {
    return time + std::max(sameTime * time, ckt->CKTminBreak);
}

struct Stimulus {
    std::function<Search(double from)> search;
    const GENinstance* formula = nullptr;  ///< If it is a B source.
    bool isRounded = false;                ///< A code model's table.
    Search next = {};
    int batchCount = 0;
    double batchBegin = 0;
};

std::vector<double> firstParameterOf(const MIFinstance& instance) {
    const std::span<const Mif_Value_t> array(instance.param[0]->element, instance.param[0]->size);
    std::vector<double> numbers(array.size());
    std::ranges::transform(array, numbers.begin(), &Mif_Value_t::rvalue);
    return numbers;
}

/// Of the rows that `filesource` has read, scaled and shifted. A recording is mostly at rest, and a row that is level
/// with both its neighbours is no breakpoint.
std::vector<double> timesInFile(const MIFinstance& instance) {
    // The structures of its cfunc.mod.
    struct Rows {
        const double* numbers;
        std::size_t allocated;
        int count, position, width;
    };
    struct Data {
        void *values, *times, *file;
        const Rows* rows;
    };
    const Mif_Value_t* variable = instance.inst_var[0]->element;
    const auto* data = variable != nullptr ? static_cast<const Data*>(variable->pvalue) : nullptr;
    const Rows rows = data != nullptr && data->rows != nullptr ? *data->rows : Rows{nullptr, 0, 0, 0, 1};
    std::vector<double> times;
    for (int k = 0; k + rows.width <= rows.count; k += rows.width) {
        const double* row = rows.numbers + k;
        if (k == 0 || k + 2 * rows.width > rows.count || !std::equal(row + 1, row + rows.width, row + 1 - rows.width) ||
            !std::equal(row + 1, row + rows.width, row + 1 + rows.width)) {
            times.push_back(*row);
        }
    }
    return times;
}

auto searchAmong(std::vector<double> times) {
    return [times = std::move(times)](double from) {
        const auto next = std::ranges::upper_bound(times, from);
        return Search{next != times.end() ? *next * (1 - early) : never, true, true};
    };
}

}  // namespace
}  // namespace stimuli

using namespace stimuli;

struct Stimuli {
    Stimuli(const CKTcircuit* ckt, bool setsAll) : ckt_(ckt), areSet_(setsAll) {
        for (int type = 0; type < DEVmaxnum; ++type) {
            const bool isSource = type == device_type(MEXP_VOLTAGE_SOURCE) || type == device_type(MEXP_CURRENT_SOURCE);
            const IFdevice* device = ckt->CKThead[type] != nullptr ? &DEVices[type]->DEVpublic : nullptr;
            if (device == nullptr || !(isSource || device->cm_func != nullptr || eq(device->name, "ASRC"))) {
                continue;
            }
            FOR_EACH_INSTANCE(instance, ckt, type) {
                if (device->cm_func != nullptr) {
                    addCodeModel(device->name, *reinterpret_cast<const MIFinstance*>(instance));
                } else if (!isSource) {
                    list_.push_back({searchIn(formulas().formulaOf(instance)), instance});
                } else if (const auto signal = signalOf(ckt, instance)) {
                    addSource(*signal, sets_own_breakpoints(ckt, instance) != 0);
                }
            }
        }
    }

    double nextBreakpoint() {
        if (const double now = justAfter(ckt_, ckt_->CKTtime); now >= due_) {
            due_ = breakpoint_ = never;
            for (Stimulus& one : list_) {
                if (dueTimeOf(one) <= now) {
                    searchOn(one, ckt_->CKTtime);
                }
                due_ = std::min(due_, dueTimeOf(one));
                breakpoint_ = std::min(breakpoint_, one.next.isBreakpoint ? one.next.time : never);
            }
        }
        return areSet_ ? breakpoint_ : never;
    }

private:
    Formulas& formulas() { return formulas_ ? *formulas_ : formulas_.emplace(ckt_); }

    std::function<Search(double)> searchIn(Formulas::Term formula) {
        return [this, formula](double from) {
            Search search = formulas().nextBreakpoint(formula, from);
            // A formula that cannot be searched as fast as it is stepped is left to the steps.
            const bool keepsUp = search.isBreakpoint || search.time > from + 2 * ckt_->CKTmaxStep;
            search.time = keepsUp ? search.time * (1 - early) : never;
            return search;
        };
    }

    void addSource(const mexp::Signal& signal, bool setsOwn) {
        const double share = setsOwn ? 1 : 1 - early;
        list_.push_back({[=](double from) { return Search{signal.pieceAt(from).end * share, true, !setsOwn}; }});
    }

    void addCodeModel(std::string_view name, const MIFinstance& instance) {
        if (name == "filesource") {
            list_.push_back({searchAmong(timesInFile(instance))});
        } else if (name == "pwlts") {
            list_.push_back({searchAmong(firstParameterOf(instance)), nullptr, true});
        } else if (name == "pwl") {
            const Mif_Port_Data_t& input = *instance.conn[0]->port[0];
            if (input.type == MIF_VOLTAGE || input.type == MIF_DIFF_VOLTAGE) {
                // Only the corners matter.
                auto table = std::make_shared<mexp::formula::Table>();
                table->corners = firstParameterOf(instance);
                table->parabolas.resize(table->corners.size() + 1);
                const auto voltage = formulas().voltageBetween(input.smp_data.pos_node, input.smp_data.neg_node);
                const mexp::formula::Operation lookUp{.kind = mexp::formula::Operation::Kind::table, .table = table};
                list_.push_back({searchIn(formulas().apply(lookUp, std::array{voltage})), nullptr, true});
            }
        }
    }

    /// A search that has found no breakpoint yet must stay a step ahead.
    [[nodiscard]] double dueTimeOf(const Stimulus& stimulus) const {
        return stimulus.next.time - (stimulus.next.isBreakpoint ? 0 : ckt_->CKTmaxStep);
    }

    /// The length of the piece that begins at the stimulus's next breakpoint, if trap could step over it; else 0.
    [[nodiscard]] double shortPieceOf(const Stimulus& stimulus) const {
        const Search& next = stimulus.next;
        if (!next.isBreakpoint || !next.readsTime || next.time >= ckt_->CKTfinalTime) {
            return 0;
        }
        const Search second = stimulus.search(justAfter(ckt_, next.time));
        const double length = second.time - next.time;
        return second.isBreakpoint && second.time < ckt_->CKTfinalTime && length < ckt_->CKTmaxStep ? length : 0;
    }

    bool isTooDense(Stimulus& stimulus, double now) const {
        if (stimulus.formula == nullptr || !stimulus.next.isBreakpoint || ++stimulus.batchCount < batch) {
            return false;
        }
        stimulus.batchCount = 0;
        return batch * (ckt_->CKTfinalTime - now) > mostBreakpoints * (now - std::exchange(stimulus.batchBegin, now));
    }

    /// A code model rounds its table's corners, so a short piece begins a little before its row. A long step must not
    /// end there, and the search stops short by the piece's length first.
    void searchOn(Stimulus& stimulus, double now) {
        Search& next = stimulus.next;
        if (isTooDense(stimulus, now)) {
            fprintf(stderr, "Warning: mexp: %s has millions of corners; after t = %g s trap steps over them\n",
                    name_in_deck(ckt_, stimulus.formula), now);
            next = {never};
            return;
        }
        next = stimulus.search(justAfter(ckt_, next.isBreakpoint ? now : std::max(next.time, now)));
        const double length = stimulus.isRounded || !areSet_ ? shortPieceOf(stimulus) : 0;
        areSet_ = areSet_ || length > 0;
        if (stimulus.isRounded && next.time - now > 2 * length) {
            next.time -= length;
        }
    }

    const CKTcircuit* ckt_;
    std::vector<Stimulus> list_;
    std::optional<Formulas> formulas_;
    double due_ = 0;         ///< When the list must be looked at again.
    double breakpoint_ = 0;  ///< The next of all.
    bool areSet_;
};

Stimuli* find_stimuli(const CKTcircuit* ckt, int sets_all) {
    return new Stimuli(ckt, sets_all != 0);
}

void free_stimuli(Stimuli** stimuli) {
    delete std::exchange(*stimuli, nullptr);
}

double next_stimulus_breakpoint(Stimuli* stimuli, const CKTcircuit* /*ckt*/) {
    return stimuli->nextBreakpoint();
}

/// It is set only once it is the nearest. A device that wants one at the same time, but for rounding, has set it by
/// then, and sets its next only if it finds its own time again.
void set_breakpoint(CKTcircuit* ckt, double time) {
    const double* next = ckt->CKTbreaks;
    while (*next <= justAfter(ckt, ckt->CKTtime) && next + 1 < ckt->CKTbreaks + ckt->CKTbreakSize) {
        ++next;
    }
    if (time > ckt->CKTtime && justAfter(ckt, time) < *next) {
        CKTsetBreak(ckt, time);
    }
}

int mexp_breaks_repeated_pwl(CKTcircuit* ckt, const GENinstance* source) {
    const Repetition repetition = repetition_of(source);
    const auto signal = repetition.delay != 0 || repetition.repeat >= 0 ? signalOf(ckt, source) : std::nullopt;
    if (signal) {
        set_breakpoint(ckt, signal->pieceAt(justAfter(ckt, ckt->CKTtime)).end);
    }
    return signal ? 1 : 0;
}
