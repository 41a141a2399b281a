/* Breakpoints for the stimuli that ngspice evaluates itself. It sets none for a file or a formula, and only some for a
 * source, so that a step can pass over a whole pulse.
 *
 * With blocks, all are set. On falling back, trap is left alone until a piece of a stimulus comes up that is shorter
 * than its longest step; from there on all are set too. */
#include "stimuli/timing.h"

#include "ngspice/mifdefs.h"

/* Times closer than this share are one breakpoint. */
static const double same_time = 1e-12;

/* A step is summed to its end, and could round to the far side of a jump. So its breakpoint is this share early. */
static const double early = 2 * DBL_EPSILON;

/* A formula is left to the steps once a batch of its breakpoints has come at a rate that would give more than mexp
 * itself takes. Each costs trap several steps, so the run would take hours. */
enum { BATCH = 10000 };
static const double most_breakpoints = 4e6;

typedef enum { WAVEFORM, FORMULA, TIME_TABLE, FILE_ROWS } Form;

typedef struct {
    Form form;
    mexp_waveform waveform;
    Formula formula; /* whose table also serves the last two forms */
    Search next;
    int is_followed; /* by ngspice */
    int batch_count;
    double batch_begin;
} Stimulus;

struct Stimuli {
    Stimulus* list;
    size_t count;
    GENinstance** drivers;
    double due;        /* when the list must be looked at again */
    double breakpoint; /* the next of all */
    int are_set;
};

static Stimulus* add_stimulus(Stimuli* stimuli, const CKTcircuit* ckt, Form form) {
    if (is_full(stimuli->count)) {
        stimuli->list = TREALLOC(Stimulus, stimuli->list, 2 * stimuli->count + 1);
    }
    if (form == FORMULA && !stimuli->drivers) {
        stimuli->drivers = find_drivers(ckt);
    }
    Stimulus* stimulus = &stimuli->list[stimuli->count++];
    *stimulus = (Stimulus){.form = form, .formula = {.ckt = ckt, .drivers = stimuli->drivers}};
    return stimulus;
}

static Table first_parameter(const MIFinstance* instance) {
    const Mif_Param_Data_t* array = instance->param[0];
    return (Table){&array->element[0].rvalue, (size_t)array->size, sizeof(Mif_Value_t) / sizeof(double)};
}

/* The rows that `filesource` has read, scaled and shifted. These are the structures of its cfunc.mod. */
static Table file_rows(const MIFinstance* instance) {
    typedef struct {
        double* numbers;
        size_t allocated;
        int count, position, row_size;
    } Rows;
    const struct {
        void *values, *times, *file;
        Rows* rows;
    }* data = instance->inst_var[0]->element ? instance->inst_var[0]->element[0].pvalue : NULL;
    const Rows* rows = data ? data->rows : NULL;
    return rows ? (Table){rows->numbers, (size_t)(rows->count / rows->row_size), (size_t)rows->row_size} : (Table){0};
}

static void add_code_model(Stimuli* stimuli, const CKTcircuit* ckt, const char* name, const MIFinstance* instance) {
    if (eq(name, "filesource")) {
        add_stimulus(stimuli, ckt, FILE_ROWS)->formula.table = file_rows(instance);
    } else if (eq(name, "pwlts")) {
        add_stimulus(stimuli, ckt, TIME_TABLE)->formula.table = first_parameter(instance);
    } else if (eq(name, "pwl")) {
        const Mif_Port_Data_t* input = instance->conn[0]->port[0];
        if (input->type == MIF_VOLTAGE || input->type == MIF_DIFF_VOLTAGE) {
            Formula* formula = &add_stimulus(stimuli, ckt, FORMULA)->formula;
            formula->table = first_parameter(instance);
            formula->pos = input->smp_data.pos_node;
            formula->neg = input->smp_data.neg_node;
        }
    }
}

Stimuli* find_stimuli(const CKTcircuit* ckt, int sets_all) {
    Stimuli* stimuli = TMALLOC(Stimuli, 1);
    stimuli->are_set = sets_all;
    for (int type = 0; type < DEVmaxnum; ++type) {
        const int is_source = type == device_type(MEXP_VOLTAGE_SOURCE) || type == device_type(MEXP_CURRENT_SOURCE);
        const IFdevice* device = ckt->CKThead[type] ? &DEVices[type]->DEVpublic : NULL;
        if (!device || !(is_source || device->cm_func || eq(device->name, "ASRC"))) {
            continue;
        }
        FOR_EACH_INSTANCE(instance, ckt, type) {
            if (device->cm_func) {
                add_code_model(stimuli, ckt, device->name, (MIFinstance*)instance);
            } else if (!is_source) {
                add_stimulus(stimuli, ckt, FORMULA)->formula.source = instance;
            } else if (has_waveform(instance) && !source_obstacle(instance)) {
                Stimulus* stimulus = add_stimulus(stimuli, ckt, WAVEFORM);
                stimulus->waveform = source_waveform(ckt, instance);
                stimulus->is_followed = is_followed_by_ngspice(&stimulus->waveform);
            }
        }
    }
    return stimuli;
}

void free_stimuli(Stimuli** stimuli) {
    if (*stimuli) {
        tfree((*stimuli)->list);
        tfree((*stimuli)->drivers);
        tfree(*stimuli);
    }
}

/* A recording is mostly at rest, and a row that is level with both its neighbours is no breakpoint. */
static int is_level(const Table* rows, size_t row) {
    const size_t size = (rows->stride - 1) * sizeof(double);
    const double* values = rows->first + row * rows->stride + 1;
    return row > 0 && row + 1 < rows->count && memcmp(values, values - rows->stride, size) == 0 &&
           memcmp(values, values + rows->stride, size) == 0;
}

static double just_after(const CKTcircuit* ckt, double time) {
    return time + fmax(same_time * time, ckt->CKTminBreak);
}

static Search search_after(const Stimulus* stimulus, double time) {
    const CKTcircuit* ckt = stimulus->formula.ckt;
    const double from = just_after(ckt, time);
    if (stimulus->form == WAVEFORM) {
        return (Search){fmax(piece_at(&stimulus->waveform, from).end, from), 1, !stimulus->is_followed};
    }
    Search search = {.is_breakpoint = 1, .reads_time = 1};
    if (stimulus->form == FORMULA) {
        search = find_breakpoint(&stimulus->formula, from);
        /* A formula that cannot be searched as fast as it is stepped is left to the steps. */
        search.time = search.is_breakpoint || search.time > from + 2 * ckt->CKTmaxStep ? search.time : INFINITY;
    } else {
        const Table* table = &stimulus->formula.table;
        size_t row = rank_in(table, from);
        while (stimulus->form == FILE_ROWS && is_level(table, row)) {
            ++row;
        }
        search.time = row < table->count ? table->first[row * table->stride] : INFINITY;
    }
    search.time *= 1 - early;
    return search;
}

/* The length of the piece that begins at the stimulus's next breakpoint, if trap could step over it; else 0. */
static double short_piece(const Stimulus* stimulus) {
    const CKTcircuit* ckt = stimulus->formula.ckt;
    const Search* next = &stimulus->next;
    if (!next->is_breakpoint || !next->reads_time || next->time >= ckt->CKTfinalTime) {
        return 0;
    }
    const Search second = search_after(stimulus, next->time);
    const double length = second.time - next->time;
    return second.is_breakpoint && second.time < ckt->CKTfinalTime && length < ckt->CKTmaxStep ? length : 0;
}

static int is_too_dense(Stimulus* stimulus, double now) {
    if (!stimulus->formula.source || !stimulus->next.is_breakpoint || ++stimulus->batch_count < BATCH) {
        return 0;
    }
    const double length = now - stimulus->batch_begin;
    stimulus->batch_count = 0;
    stimulus->batch_begin = now;
    return BATCH * (stimulus->formula.ckt->CKTfinalTime - now) > most_breakpoints * length;
}

/* A code model rounds its table's corners, so a short piece begins a little before its row. A long step must not end
 * there, and the search stops short by the piece's length first. */
static void search_on(Stimuli* stimuli, Stimulus* stimulus, double now) {
    if (is_too_dense(stimulus, now)) {
        fprintf(stderr, "Warning: mexp: %s has millions of corners; after t = %g s trap steps over them\n",
                name_in_deck(stimulus->formula.ckt, stimulus->formula.source), now);
        stimulus->next = (Search){.time = INFINITY};
        return;
    }
    const Search* last = &stimulus->next;
    stimulus->next = search_after(stimulus, last->is_breakpoint ? now : fmax(last->time, now));
    const int is_rounded = stimulus->form == TIME_TABLE || (stimulus->form == FORMULA && !stimulus->formula.source);
    const double length = is_rounded || !stimuli->are_set ? short_piece(stimulus) : 0;
    stimuli->are_set |= length > 0;
    if (is_rounded && stimulus->next.time - now > 2 * length) {
        stimulus->next.time -= length;
    }
}

double next_stimulus_breakpoint(Stimuli* stimuli, const CKTcircuit* ckt) {
    const double now = just_after(ckt, ckt->CKTtime);
    if (now >= stimuli->due) {
        stimuli->due = stimuli->breakpoint = INFINITY;
        for (Stimulus* one = stimuli->list; one < stimuli->list + stimuli->count; ++one) {
            /* A search that has found no breakpoint yet must stay a step ahead. */
            if (one->next.time - (one->next.is_breakpoint ? 0 : ckt->CKTmaxStep) <= now) {
                search_on(stimuli, one, ckt->CKTtime);
            }
            stimuli->due = fmin(stimuli->due, one->next.time - (one->next.is_breakpoint ? 0 : ckt->CKTmaxStep));
            stimuli->breakpoint = fmin(stimuli->breakpoint, one->next.is_breakpoint ? one->next.time : INFINITY);
        }
    }
    return stimuli->are_set ? stimuli->breakpoint : INFINITY;
}

/* It is set only once it is the nearest. A device that wants one at the same time, but for rounding, has set it by
 * then, and sets its next only if it finds its own time again. */
void set_breakpoint(CKTcircuit* ckt, double time) {
    const double* next = ckt->CKTbreaks;
    while (*next <= just_after(ckt, ckt->CKTtime) && next + 1 < ckt->CKTbreaks + ckt->CKTbreakSize) {
        ++next;
    }
    if (time > ckt->CKTtime && just_after(ckt, time) < *next) {
        CKTsetBreak(ckt, time);
    }
}

int mexp_breaks_repeated_pwl(CKTcircuit* ckt, const GENinstance* source) {
    const Repetition repetition = repetition_of(source);
    if ((repetition.delay == 0 && repetition.repeat < 0) || source_obstacle(source)) {
        return 0;
    }
    const mexp_waveform waveform = source_waveform(ckt, source);
    set_breakpoint(ckt, piece_at(&waveform, just_after(ckt, ckt->CKTtime)).end);
    return 1;
}
