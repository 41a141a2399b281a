/* .meas, .four and fft on a plot that mexp wrote. ngspice joins the points by straight lines, or takes them for evenly
 * spaced, which would lose most of their accuracy. These hooks read the curve through them instead. */
#include "measure/measure.h"

#include "frontend/outitf.h"
#include "waveform/measure/interpolant.h"

/* What is known of such a plot beyond its vectors. */
struct Trace {
    Trace* next;
    const struct plot* plot;
    const struct dvec* scale;
    int length; /* when its run last stopped */
    double last_time;
    double line_share; /* of a swing: how far the waveforms may be from the straight lines */
    int* breakpoints;
    int breakpoint_count;
};

static Trace* traces;

static int exists(const struct plot* plot) {
    const struct plot* other = plot_list;
    while (other && other != plot) {
        other = other->pl_next;
    }
    return other != NULL;
}

/* Its address may be that of a plot which has been destroyed, so the others of those go too. */
void drop_trace(const runDesc* plot) {
    for (Trace** link = &traces; *link;) {
        Trace* trace = *link;
        if (trace->plot != plot->runPlot && exists(trace->plot)) {
            link = &trace->next;
            continue;
        }
        *link = trace->next;
        tfree(trace->breakpoints);
        tfree(trace);
    }
}

Trace* open_trace(const runDesc* plot, double line_share) {
    if (plot->writeOut) {
        return NULL;
    }
    Trace* trace = TMALLOC(Trace, 1);
    *trace = (Trace){.next = traces, .plot = plot->runPlot, .scale = plot->runPlot->pl_scale, .line_share = line_share};
    return traces = trace;
}

static void add_breakpoint(Trace* trace, int point) {
    if (point < 0 || (trace->breakpoint_count && trace->breakpoints[trace->breakpoint_count - 1] >= point)) {
        return;
    }
    if (is_full((size_t)trace->breakpoint_count)) {
        trace->breakpoints = TREALLOC(int, trace->breakpoints, 2 * (size_t)trace->breakpoint_count + 1);
    }
    trace->breakpoints[trace->breakpoint_count++] = point;
}

void mark_breakpoint(Trace* trace) {
    if (trace) {
        add_breakpoint(trace, trace->scale->v_length);
    }
}

void mark_last_point_as_breakpoint(Trace* trace) {
    if (trace) {
        add_breakpoint(trace, trace->scale->v_length - 1);
    }
}

void close_trace(Trace* trace) {
    if (trace && trace->scale->v_length > 0) {
        trace->length = trace->scale->v_length;
        trace->last_time = trace->scale->v_realdata[trace->length - 1];
    }
}

static const Trace* trace_of(const struct plot* plot) {
    const Trace* trace = traces;
    while (trace && trace->plot != plot) {
        trace = trace->next;
    }
    const struct dvec* scale = trace ? plot->pl_scale : NULL;
    return scale && scale == trace->scale && isreal(scale) && scale->v_length == trace->length && trace->length > 1 &&
                   scale->v_realdata[trace->length - 1] == trace->last_time
               ? trace
               : NULL;
}

/* Returns 0 unless the vector goes with the times of a plot that mexp wrote. */
static int find_curve(const struct plot* plot, const struct dvec* vector, Interpolant* curve) {
    const Trace* trace = trace_of(plot);
    if (!trace || !vector || !isreal(vector) || vector->v_length != trace->length) {
        return 0;
    }
    const double* range = ft_minmax((struct dvec*)vector, TRUE);
    *curve =
        (Interpolant){trace->scale->v_realdata, vector->v_realdata,      trace->length,
                      trace->breakpoints,       trace->breakpoint_count, trace->line_share * (range[1] - range[0])};
    return 1;
}

static int find_named_curve(const char* name, Interpolant* curve) {
    return trace_of(plot_cur) && find_curve(plot_cur, vec_get(name), curve);
}

/* To ngspice, `to=0` is the end. Returns 0 if no time of the curve is in the window. */
static int find_window(const Interpolant* curve, double* from, double* to) {
    *from = fmax(*from, curve->times[0]);
    *to = *to != 0 ? fmin(*to, curve->times[curve->length - 1]) : curve->times[curve->length - 1];
    return *from < *to;
}

int mexp_refine_value(const char* name, double time, double* value) {
    Interpolant curve;
    if (!isnan(*value) && find_named_curve(name, &curve)) {
        *value = interpolant_at(&curve, time);
    }
    return 0;
}

int mexp_refine_crossing(const char* name, const char* other_name, double level, double* time) {
    Interpolant curve;
    Interpolant other;
    if (!isnan(*time) && find_named_curve(name, &curve) && (!other_name || find_named_curve(other_name, &other))) {
        *time = interpolant_crossing(&curve, other_name ? &other : NULL, level, *time);
    }
    return 0;
}

int mexp_refine_peak(const char* name, double from, double to, int is_minimum, double* value, double* time) {
    Interpolant curve;
    if (find_named_curve(name, &curve) && find_window(&curve, &from, &to)) {
        /* ngspice gives 0 for a window that holds no point. */
        if (*time < from || *time > to) {
            *value = interpolant_at(&curve, *time = from);
        }
        interpolant_peak(&curve, from, to, is_minimum ? -1 : 1, value, time);
    }
    return 0;
}

int mexp_refine_mean(const char* name, double from, double to, double* value, double* end) {
    Interpolant curve;
    if (find_named_curve(name, &curve) && find_window(&curve, &from, &to)) {
        *value = interpolant_integral(&curve, from, to, 0) / (to - from);
        *end = to;
    }
    return 0;
}

int mexp_refine_integral(const char* name, double from, double to, int is_rms, double* value) {
    Interpolant curve;
    if (find_named_curve(name, &curve) && find_window(&curve, &from, &to)) {
        const double integral = interpolant_integral(&curve, from, to, is_rms);
        *value = is_rms ? sqrt(integral / (to - from)) : integral;
    }
    return 0;
}

int mexp_resample(const struct plot* plot, const struct dvec* vector, const double* times, double* values, int count) {
    Interpolant curve;
    if (!find_curve(plot, vector, &curve)) {
        return 0;
    }
    for (int k = 0; k < count; ++k) {
        values[k] = interpolant_at(&curve, times[k]);
    }
    return 1;
}

/* A vector's values while a command sees others in their place. */
typedef struct Swap {
    struct Swap* next;
    struct dvec* vector;
    double* values;
    int length;
    bool were_held;
} Swap;

/* Takes over the values. Ctrl-C must not jump to the prompt with the plot in this state. */
static Swap* swap_values(Swap* others, struct dvec* vector, double* values, int length) {
    Swap* swap = TMALLOC(Swap, 1);
    *swap = (Swap){others, vector, vector->v_realdata, vector->v_length, hold_interrupts()};
    vector->v_realdata = values;
    vector->v_length = length;
    return swap;
}

void mexp_undo_swaps(Swap* swaps) {
    while (swaps) {
        const Swap swap = *swaps;
        tfree(swaps);
        swaps = swap.next;
        tfree(swap.vector->v_realdata);
        swap.vector->v_realdata = swap.values;
        swap.vector->v_length = swap.length;
        release_interrupts(swap.were_held);
    }
}

/* The vector becomes `first` twice, and then its points from `next` on. */
static Swap* begin_with(Swap* others, struct dvec* vector, double first, int next) {
    const int length = 2 + vector->v_length - next;
    double* values = TMALLOC(double, length);
    values[0] = values[1] = first;
    memcpy(values + 2, vector->v_realdata + next, (size_t)(length - 2) * sizeof(double));
    return swap_values(others, vector, values, length);
}

/* ngspice looks for crossings only from a window's second point on. Trap's first steps after a breakpoint are tiny, but
 * ours are not. So it is shown two points at the window's start. Whether a vector that starts at the level crosses it
 * is left to ngspice, whose releases disagree. */
Swap* mexp_open_window(const char* name, const char* other_name, double level, double start) {
    const double rounding = 1e-9;
    Interpolant curve;
    Interpolant other;
    double end = 0;
    if (!find_named_curve(name, &curve) || (other_name && !find_named_curve(other_name, &other)) ||
        !find_window(&curve, &start, &end)) {
        return NULL;
    }
    int next = 0;
    while (curve.times[next] <= start) {
        ++next;
    }
    struct dvec* vector = vec_get(name);
    struct dvec* other_vector = other_name ? vec_get(other_name) : NULL;
    const double first = interpolant_at(&curve, start);
    const double other_first = other_name ? interpolant_at(&other, start) : level;
    const double* range = ft_minmax(vector, TRUE);
    if (fabs(first - other_first) <= rounding * (range[1] - range[0])) {
        return NULL;
    }
    Swap* swaps = begin_with(NULL, plot_cur->pl_scale, start, next);
    swaps = vector != plot_cur->pl_scale ? begin_with(swaps, vector, first, next) : swaps;
    return other_vector && other_vector != plot_cur->pl_scale ? begin_with(swaps, other_vector, other_first, next)
                                                              : swaps;
}

/* Errs on the side of yes. A branch current is named without its "#branch". */
static int may_be_named(const struct dvec* vector, const char* words) {
    char* name = copy_substring(vector->v_name, vector->v_name + strcspn(vector->v_name, "#"));
    const int is_in_brackets = cinprefix("v(", name, 2);
    if (is_in_brackets) {
        name[strlen(name) - 1] = '\0';
    }
    const int found = strcasestr(words, name + (is_in_brackets ? 2 : 0)) || strcasestr(words, "all");
    tfree(name);
    return found;
}

/* The command sees as many points as there are, evenly spaced. */
static void transform_evenly(void (*command)(wordlist*), wordlist* words) {
    struct plot* plot = plot_cur;
    const Trace* trace = trace_of(plot);
    if (!trace || !words) {
        command(words);
        return;
    }
    double* times = TMALLOC(double, trace->length);
    const double first = plot->pl_scale->v_realdata[0];
    for (int k = 0; k < trace->length; ++k) {
        times[k] = first + (trace->last_time - first) * k / (trace->length - 1);
    }
    char* text = wl_flatten(words);
    Swap* swaps = NULL;
    for (struct dvec* vector = plot->pl_dvecs; vector; vector = vector->v_next) {
        double* values = vector != plot->pl_scale && may_be_named(vector, text) ? TMALLOC(double, trace->length) : NULL;
        if (values && mexp_resample(plot, vector, times, values, trace->length)) {
            swaps = swap_values(swaps, vector, values, trace->length);
        } else {
            tfree(values);
        }
    }
    tfree(text);
    swaps = swap_values(swaps, plot->pl_scale, times, trace->length);
    command(words);
    mexp_undo_swaps(swaps);
}

void com_fft(wordlist* words) {
    transform_evenly(mexp_stock_fft, words);
}

void com_psd(wordlist* words) {
    transform_evenly(mexp_stock_psd, words);
}

void com_spec(wordlist* words) {
    transform_evenly(mexp_stock_spec, words);
}
