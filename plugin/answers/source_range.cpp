#include "answers/source_range.hpp"

#include <algorithm>
#include <cmath>

namespace mexp::answers {

namespace {

/// A sum of signals between two of its breakpoints.
class Stretch {
public:
    Stretch(const Problem& problem, std::span<const Excitation::Source> terms, double begin)
        : end(problem.analysis->stop), begin_(begin) {
        for (const Excitation::Source& term : terms) {
            const Signal& signal = problem.excitation.signals[term.signal];
            const Piece piece = signal.pieceAt(begin);
            end = std::min(end, piece.end);
            value_ += term.scale * (piece.value + piece.slope * (begin - piece.begin));
            slope_ += term.scale * piece.slope;
            for (std::size_t k = 0; k < piece.amplitudes.size(); ++k) {
                const Complex rate = signal.rates()[k];
                const Complex amplitude = piece.amplitudes[k] * std::exp(rate * (begin - piece.begin));
                tones_.push_back({rate, term.scale * amplitude, std::abs(amplitude)});
            }
        }
    }

    [[nodiscard]] double at(double time) const {
        double sum = value_ + slope_ * (time - begin_);
        for (const Tone& tone : tones_) {
            sum += (tone.amplitude * std::exp(tone.rate * (time - begin_))).real();
        }
        return sum;
    }

    /// A later time, up to which a parabola places a crest so well that its value is right to nine digits.
    [[nodiscard]] double after(double time) const {
        constexpr double turn = 0.05;
        constexpr double faded = 1e-12;  // of a signal, which is of order 1
        double next = end;
        for (const Tone& tone : tones_) {
            if (tone.size * std::exp(tone.rate.real() * (time - begin_)) > faded) {
                next = std::min(next, time + turn / std::abs(tone.rate));
            }
        }
        return std::max(next, std::nextafter(time, end));
    }

    double end;

private:
    struct Tone {
        Complex rate;
        Complex amplitude;
        double size;
    };

    double begin_;
    double value_ = 0;
    double slope_ = 0;
    std::vector<Tone> tones_;
};

}  // namespace

SourceRanges::Range SourceRanges::search(std::span<const Excitation::Source> varying) const {
    Range range;
    for (const Excitation::Source& term : varying) {
        range.initial += term.scale * problem_->excitation.signals[term.signal].initialValue();
    }
    range.low = range.high = range.initial;
    const auto include = [&](double value) {
        range.low = std::min(range.low, value);
        range.high = std::max(range.high, value);
        return value;
    };
    Index turns = 0;
    for (double time = 0; time < problem_->analysis->stop;) {
        const Stretch stretch(*problem_, varying, time);
        for (double first = include(stretch.at(time)); time < stretch.end;) {
            problem_->interruption->checkNowAndThen(++turns);
            const double next = stretch.after(time);
            const double middle = stretch.at((time + next) / 2);
            const double last = include(stretch.at(next));
            if (const double bend = first - 2 * middle + last; std::abs(first - last) < 2 * std::abs(bend)) {
                include(stretch.at((time + next) / 2 + (next - time) * (first - last) / (4 * bend)));
            }
            time = next;
            first = last;
        }
    }
    return range;
}

SourceRanges::Range SourceRanges::of(std::span<const Excitation::Source> terms) {
    double offset = 0;
    std::vector<Excitation::Source> varying;
    for (const Excitation::Source& term : terms) {
        offset += term.offset;
        if (term.signal >= 0) {
            varying.push_back(term);
        }
    }
    double scale = 1;
    Range range;
    if (varying.size() == 1) {
        scale = std::exchange(varying.front().scale, 1);
        std::optional<Range>& known = ofSignals_[varying.front().signal];
        known = range = known ? *known : search(varying);
    } else if (!varying.empty()) {
        range = search(varying);
    }
    const auto [low, high] = std::minmax({offset + scale * range.low, offset + scale * range.high});
    return {offset + scale * range.initial, low, high};
}

}  // namespace mexp::answers
