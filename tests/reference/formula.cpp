#include "reference/formula.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace mexp::testing {
namespace {

using Wide = long double;
using Parameters = std::array<Wide, 8>;

constexpr Wide twoPi = 2 * std::numbers::pi_v<Wide>;

Parameters widened(const Waveform& waveform) {
    Parameters parameters{};
    std::ranges::copy(waveform.parameters, parameters.begin());
    return parameters;
}

Formula flat(Wide value) {
    return {0, value, 0, {}};
}

Formula curved(std::function<Wide(Wide, Wide)> curve) {
    return {0, 0, 0, std::move(curve)};
}

Formula pulseBefore(const Parameters& parameters, Wide time) {
    const auto [low, high, delay, rise, fall, width, period, length] = parameters;
    const Wide since = time - delay;
    if (since <= 0 || since > length || period < 0) {
        return flat(low);
    }
    const Wide skipped = period > 0 && since > period ? (std::ceil(since / period) - 1) * period : 0;
    const Wide local = since - skipped;
    if (local > rise + width + fall) {
        return flat(low);
    }
    if (local <= rise) {
        return {delay + skipped, low, (high - low) / rise, {}};
    }
    if (local <= rise + width) {
        return flat(high);
    }
    return {delay + skipped + rise + width, high, (low - high) / fall, {}};
}

Wide pwlPeriod(const Waveform& waveform) {
    const auto& points = waveform.points;
    const double repeat = waveform.parameters[1];
    return repeat < 0 ? 0 : Wide{points[points.size() - 2]} - points[2 * static_cast<std::size_t>(repeat)];
}

Formula pwlBefore(const Waveform& waveform, Wide time) {
    const auto& points = waveform.points;
    const Wide last = points[points.size() - 2];
    const Wide period = pwlPeriod(waveform);
    Wide shift = waveform.parameters[0];
    if (time - shift > last && period > 0) {
        shift += std::ceil((time - shift - last) / period) * period;
    }
    std::size_t next = 0;
    for (std::size_t end = points.size() / 2; next < end;) {
        const std::size_t middle = (next + end) / 2;
        if (points[2 * middle] < time - shift) {
            next = middle + 1;
        } else {
            end = middle;
        }
    }
    if (next == 0 || 2 * next == points.size()) {
        return flat(next == 0 ? points[1] : points.back());
    }
    const double* line = &points[2 * next - 2];
    return {line[0] + shift, line[1], (Wide{line[3]} - line[1]) / (Wide{line[2]} - line[0]), {}};
}

Formula sineBefore(const Parameters& p, Wide time) {
    if (time <= p[3]) {
        return flat(p[0] + p[1] * std::sin(p[5]));
    }
    return curved([p](Wide t, Wide since) {
        return p[0] + p[1] * std::sin(twoPi * p[2] * (t - p[3] + since) + p[5]) * std::exp(-p[4] * (t - p[3] + since));
    });
}

Formula exponentialBefore(const Parameters& p, Wide time) {
    if (time <= p[2]) {
        return flat(p[0]);
    }
    return curved([p, falling = time > p[4]](Wide t, Wide since) {
        const Wide rise = -std::expm1(-(t - p[2] + since) / p[3]);
        const Wide fall = falling ? -std::expm1(-(t - p[4] + since) / p[5]) : 0;
        return p[0] + (p[1] - p[0]) * (rise - fall);
    });
}

}  // namespace

Formula formulaBefore(const Waveform& waveform, Wide time) {
    const Parameters p = widened(waveform);
    switch (waveform.kind) {
        case WaveformKind::pulse:
            return pulseBefore(p, time);
        case WaveformKind::pwl:
            return pwlBefore(waveform, time);
        case WaveformKind::sine:
            return sineBefore(p, time);
        case WaveformKind::exponential:
            return exponentialBefore(p, time);
        case WaveformKind::sffm:
            return curved([p](Wide t, Wide since) {
                return p[0] + p[1] * std::sin(twoPi * p[2] * (t + since) + p[5] +
                                              p[3] * std::sin(twoPi * p[4] * (t + since) + p[6]));
            });
        case WaveformKind::gatedFm:
            return time <= p[5] ? flat(0) : curved([p](Wide t, Wide since) {
                const Wide turn = twoPi * (t - p[5] + since);
                return p[0] + p[1] * std::sin(p[2] * turn + p[6] + p[3] * std::sin(p[4] * turn + p[7]));
            });
        case WaveformKind::gatedAm:
            return time <= p[5] ? flat(0) : curved([p](Wide t, Wide since) {
                const Wide turn = twoPi * (t - p[5] + since);
                return p[0] + (p[1] + p[2] * std::sin(p[3] * turn + p[7])) * std::sin(p[4] * turn + p[6]);
            });
        case WaveformKind::am:
            break;
    }
    return time <= p[4] ? flat(0) : curved([p](Wide t, Wide since) {
        return p[0] * (p[1] + std::sin(twoPi * p[2] * (t - p[4] + since) + p[6])) *
               std::sin(twoPi * p[3] * (t - p[4] + since) + p[5]);
    });
}

std::vector<Wide> breakpointsOf(const Waveform& waveform, Wide stop) {
    const Parameters p = widened(waveform);
    std::vector<Wide> breakpoints;
    const auto add = [&](Wide time) {
        if (time > 0 && time < stop) {
            breakpoints.push_back(time);
        }
    };
    const auto repeat = [&](Wide first, Wide period) {
        add(first);
        for (int k = 1; period > 0 && first + k * period < stop; ++k) {
            add(first + k * period);
        }
    };
    switch (waveform.kind) {
        case WaveformKind::pulse:
            for (const Wide local : {Wide{0}, p[3], p[3] + p[5], p[3] + p[5] + p[4]}) {
                repeat(p[2] + local, p[6]);
            }
            add(p[2] + p[7]);
            break;
        case WaveformKind::pwl:
            for (std::size_t k = 0; 2 * k < waveform.points.size(); ++k) {
                repeat(p[0] + waveform.points[2 * k], static_cast<Wide>(k) >= p[1] ? pwlPeriod(waveform) : 0);
            }
            break;
        case WaveformKind::sine:
            add(p[3]);
            break;
        case WaveformKind::exponential:
            add(p[2]);
            add(p[4]);
            break;
        case WaveformKind::am:
            add(p[4]);
            break;
        case WaveformKind::gatedFm:
        case WaveformKind::gatedAm:
            add(p[5]);
            break;
        case WaveformKind::sffm:
            break;
    }
    return breakpoints;
}

}  // namespace mexp::testing
