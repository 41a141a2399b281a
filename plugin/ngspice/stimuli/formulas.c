/* Finds where a formula of time changes its form: a table's next row, a comparison that turns, a floor that steps, or
 * the centre of a smooth edge or bump. It is evaluated in interval arithmetic over spans of time that are halved until
 * one holds a single such change, so none can lie between two samples. */
#include "stimuli/timing.h"

#include "asrc/asrcdefs.h"
#include "ngspice/inpptree.h"
#include "vcvs/vcvsdefs.h"
#include "vsrc/vsrcdefs.h"

/* A breakpoint takes about 150 spans. A formula that cancels itself, as `time - time` does, would take all. */
enum { MOST_SPANS = 2000 };

/* So many sources in a row, or one in the other's formula, are followed. */
enum { DEEPEST_DRIVER = 8 };

/* All values over a span. NAN for what depends on the circuit's solution. */
typedef struct {
    double low, high;
} Range;

static const Range unknown = {NAN, NAN};

typedef struct {
    const Formula* formula;
    double from, to;
    int depth;
    int may_change; /* within the span */
    uint64_t form;  /* a hash of the branches that are taken at its low ends */
    int reads_time;
} Span;

static Range hull(double one, double other) {
    return isnan(one) || isnan(other) ? unknown : (Range){fmin(one, other), fmax(one, other)};
}

static Range sum_of(Range one, double weight, Range other) {
    const Range scaled = hull(weight * other.low, weight * other.high);
    return hull(one.low + scaled.low, one.high + scaled.high);
}

static void take_branch(Span* span, double at_low, double at_high) {
    if (!isnan(at_low)) {
        span->may_change |= at_low != at_high;
        span->form = mix_numbers(span->form, &at_low, 1);
    }
}

static double sign_of(double value) {
    return isnan(value) ? value : (value > 0) - (value < 0);
}

static void turn_at(Span* span, Range range, double threshold) {
    take_branch(span, sign_of(range.low - threshold), sign_of(range.high - threshold));
}

static void turn_in(Span* span, Range range, const Table* table) {
    if (!isnan(range.low)) {
        take_branch(span, (double)rank_in(table, range.low), (double)rank_in(table, range.high));
    }
}

/* For a function that is monotonic in each argument, while neither changes its sign. */
static Range over_box(const INPparseNode* node, Range left, Range right) {
    if (isnan(left.low) || isnan(right.low)) {
        return unknown;
    }
    double (*const function)(double, double) = PTbinary(node->function);
    const Range one = hull(function(left.low, right.low), function(left.low, right.high));
    const Range other = hull(function(left.high, right.low), function(left.high, right.high));
    return hull(fmin(one.low, other.low), fmax(one.high, other.high));
}

static int holds_phase(Range range, double phase, double period) {
    return floor((range.high - phase) / period) > floor((range.low - phase) / period);
}

/* Arguments that mark the centre and the flanks of a smooth edge or bump, and so its width. */
static const double knees[] = {-12, -4, -1, 0, 1, 4};

static Range unary_range(Span* span, const INPparseNode* node, Range argument) {
    if (isnan(argument.low) || node->funcnum == PTF_DDT || node->funcnum == PTF_PWL_DERIVATIVE) {
        return unknown;
    }
    if (node->funcnum == PTF_PWL) {
        /* As in ptfuncs.c. The line goes on straight beyond the first and the last point. */
        const struct {
            int count;
            double* points;
        }* data = node->data;
        turn_in(span, argument, &(Table){data->points + 2, (size_t)MAX(data->count / 2 - 2, 0), 2});
        return hull(PTunary_with_private(node->function)(argument.low, node->data),
                    PTunary_with_private(node->function)(argument.high, node->data));
    }
    const double at_low = PTunary(node->function)(argument.low);
    const double at_high = PTunary(node->function)(argument.high);
    const Range range = hull(at_low, at_high);
    const double peak = node->funcnum == PTF_SIN ? M_PI / 2 : 0;
    switch (node->funcnum) {
        case PTF_SIN:
        case PTF_COS:
            return (Range){holds_phase(argument, peak + M_PI, 2 * M_PI) ? -1 : range.low,
                           holds_phase(argument, peak, 2 * M_PI) ? 1 : range.high};
        case PTF_TAN:
            span->may_change |= holds_phase(argument, M_PI / 2, M_PI);
            return range;
        case PTF_FLOOR:
        case PTF_CEIL:
        case PTF_NINT:
            take_branch(span, at_low + 0.0, at_high + 0.0); /* the sum makes -0 the same as 0 */
            return range;
        case PTF_UMINUS:
            return range;
        case PTF_EXP:
        case PTF_TANH:
        case PTF_ATAN:
            turn_in(span, argument, &(Table){knees, NUMELEMS(knees), 1});
            return range;
        case PTF_USTEP2:
            turn_at(span, argument, 1);
            turn_at(span, argument, 0);
            return range;
        default:
            /* Each of the others has its kink, its step, its centre or the end of its domain at 0. */
            turn_at(span, argument, 0);
            return range;
    }
}

static Range voltage_range(Span* span, int node);

/* NOLINTBEGIN(misc-no-recursion): as deep as the formula */
static Range range_of(Span* span, const ASRCinstance* source, const INPparseNode* node) {
    const int has_pair = node->type == PT_FUNCTION && node->left->type == PT_COMMA;
    if (has_pair || (node->type >= PT_PLUS && node->type <= PT_POWER)) {
        const INPparseNode* pair = has_pair ? node->left : node;
        const Range left = range_of(span, source, pair->left);
        const Range right = range_of(span, source, pair->right);
        const int is_square = node->type == PT_TIMES && left.low == right.low && left.high == right.high;
        if (has_pair && (node->funcnum == PTF_MIN || node->funcnum == PTF_MAX)) {
            turn_at(span, sum_of(left, -1, right), 0);
        } else if (has_pair || node->type == PT_POWER || is_square) {
            turn_at(span, left, 0);
        } else if (node->type == PT_DIVIDE) {
            turn_at(span, right, 0);
        }
        return over_box(node, left, right);
    }
    switch (node->type) {
        case PT_CONSTANT:
            return hull(node->constant, node->constant);
        case PT_TIME:
            span->reads_time = 1;
            return (Range){span->from, span->to};
        case PT_TEMPERATURE:
            return hull(span->formula->ckt->CKTtemp - CONSTCtoK, span->formula->ckt->CKTtemp - CONSTCtoK);
        case PT_VAR:
            return voltage_range(span, source->ASRCvars[node->valueIndex]);
        case PT_FUNCTION:
            return unary_range(span, node, range_of(span, source, node->left));
        case PT_TERN: {
            const Range condition = range_of(span, source, node->left);
            turn_at(span, condition, 0);
            if (isnan(condition.low)) {
                range_of(span, source, node->right->left);
                range_of(span, source, node->right->right);
                return unknown;
            }
            return range_of(span, source, condition.low != 0 ? node->right->left : node->right->right);
        }
        default:
            return unknown;
    }
}

static Range formula_range(Span* span, const ASRCinstance* source) {
    return range_of(span, source, ((const INPparseTree*)source->ASRCtree)->tree);
}

/* The voltage across a driver. */
static Range driver_range(Span* span, const GENinstance* driver) {
    const int* nodes = GENnode((GENinstance*)driver);
    if (element_kind(driver) == MEXP_VCVS) {
        const Range control = sum_of(voltage_range(span, nodes[2]), -1, voltage_range(span, nodes[3]));
        return sum_of(hull(0, 0), ((const VCVSinstance*)driver)->VCVScoeff, control);
    }
    if (element_kind(driver) == NOT_LINEAR) {
        const ASRCinstance* source = (const ASRCinstance*)driver;
        const int is_plain = source->ASRCtc1 == 0 && source->ASRCtc2 == 0 && source->ASRCm == 1;
        return is_plain ? formula_range(span, source) : unknown;
    }
    if (!has_waveform(driver)) {
        return hull(((const VSRCinstance*)driver)->VSRCdcValue, ((const VSRCinstance*)driver)->VSRCdcValue);
    }
    const mexp_waveform waveform = source_waveform(span->formula->ckt, driver);
    const Piece piece = piece_at(&waveform, span->from);
    span->may_change |= piece.end < span->to && !isnan(piece.value);
    span->reads_time |= piece.slope != 0 && piece.end - span->from > span->formula->ckt->CKTmaxStep;
    return hull(piece.value, piece.value + piece.slope * (span->to - span->from));
}

static Range voltage_range(Span* span, int node) {
    GENinstance* driver = span->formula->drivers[node];
    if (!driver || span->depth == DEEPEST_DRIVER) {
        return node == 0 ? hull(0, 0) : unknown;
    }
    const int is_positive = GENnode(driver)[0] == node;
    ++span->depth;
    const Range base = voltage_range(span, GENnode(driver)[is_positive]);
    const Range range = sum_of(base, is_positive ? 1 : -1, driver_range(span, driver));
    --span->depth;
    return range;
}
/* NOLINTEND(misc-no-recursion) */

static Span examine(const Formula* formula, double from, double to) {
    Span span = {.formula = formula, .from = from, .to = to};
    if (formula->source) {
        formula_range(&span, (const ASRCinstance*)formula->source);
    } else {
        turn_in(&span, sum_of(voltage_range(&span, formula->pos), -1, voltage_range(&span, formula->neg)),
                &formula->table);
    }
    return span;
}

Search find_breakpoint(const Formula* formula, double from) {
    const double stop = formula->ckt->CKTfinalTime;
    Search search = {.time = from};
    double length = stop;
    for (int count = 0; count < MOST_SPANS && search.time < stop; ++count) {
        const double next = nextafter(search.time, INFINITY);
        const double to = fmax(fmin(search.time + length, stop), next);
        const Span span = examine(formula, search.time, to);
        search.reads_time |= span.reads_time;
        if (span.may_change && to > next) {
            length = (to - search.time) / 4;
            continue;
        }
        /* Intervals overstate, so the forms at both ends decide. */
        if (span.may_change && examine(formula, search.time, search.time).form != examine(formula, to, to).form) {
            search.is_breakpoint = 1;
            return search;
        }
        length = 2 * (to - search.time);
        search.time = to;
    }
    search.time = search.time < stop ? search.time : INFINITY;
    return search;
}

static int can_drive(const GENinstance* instance) {
    const int kind = element_kind(instance);
    return kind == NOT_LINEAR ? ((const ASRCinstance*)instance)->ASRCtype == ASRC_VOLTAGE
                              : kind == MEXP_VCVS || (!source_obstacle(instance) && port_resistance(instance) == 0);
}

GENinstance** find_drivers(const CKTcircuit* ckt) {
    GENinstance** drivers = TMALLOC(GENinstance*, ckt->CKTmaxEqNum);
    const int types[] = {device_type(MEXP_VOLTAGE_SOURCE), device_type(MEXP_VCVS), CKTtypelook("ASRC")};
    for (int pass = 0, has_grown = 1; has_grown && pass < DEEPEST_DRIVER; ++pass) {
        has_grown = 0;
        for (size_t k = 0; k < NUMELEMS(types); ++k) {
            FOR_EACH_INSTANCE(instance, ckt, types[k]) {
                const int* nodes = GENnode(instance);
                const int is_first_tied = nodes[0] == 0 || drivers[nodes[0]];
                if (is_first_tied != (nodes[1] == 0 || drivers[nodes[1]]) && can_drive(instance)) {
                    drivers[nodes[is_first_tied]] = instance;
                    has_grown = 1;
                }
            }
        }
    }
    return drivers;
}
