/* Included by com_measure2.c after its measuring functions, so that the calls below it are refined. */
#ifndef MEXP_MEASURE_HOOKS_H
#define MEXP_MEASURE_HOOKS_H

static int mexp_measure_when(MEASUREPTR m) {
    struct Swap* swaps = mexp_open_window(m->m_vec, m->m_vec2, m->m_val, fmax(m->m_td, m->m_from));
    const int has_failed = com_measure_when(m);
    mexp_undo_swaps(swaps);
    return has_failed || mexp_refine_crossing(m->m_vec, m->m_vec2, m->m_val, &m->m_measured);
}

#define com_measure_when mexp_measure_when

#define measure_at(m, time) (measure_at(m, time) || mexp_refine_value((m)->m_vec, time, &(m)->m_measured))

#define measure_minMaxAvg(m, kind)                                                                                     \
    (measure_minMaxAvg(m, kind) ||                                                                                     \
     ((kind) == AT_AVG ? mexp_refine_mean((m)->m_vec, (m)->m_from, (m)->m_to, &(m)->m_measured, &(m)->m_measured_at)   \
                       : mexp_refine_peak((m)->m_vec, (m)->m_from, (m)->m_to, (kind) == AT_MIN || (kind) == AT_MIN_AT, \
                                          &(m)->m_measured, &(m)->m_measured_at)))

/* ngspice overwrites the window with the times that it used. */
#define measure_rms_integral(m, kind)                                                                        \
    do {                                                                                                     \
        const MEASURE asked = *(m);                                                                          \
        if (measure_rms_integral(m, kind) == MEASUREMENT_OK) {                                               \
            mexp_refine_integral(asked.m_vec, asked.m_from, asked.m_to, (kind) == AT_RMS, &(m)->m_measured); \
        }                                                                                                    \
    } while (0)

#endif
