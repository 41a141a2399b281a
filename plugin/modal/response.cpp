#include "modal/response.hpp"

#include <cmath>

namespace mexp {

namespace {

/// Adding a steep slope to a shared row and taking it off again leaves its rounding error behind, as a false ramp.
/// The forcing is recomputed before such ramps can add up to this, on signals of order 1.
constexpr double falseRise = 1e-10;

std::vector<Drive> drivesOf(const ModalSystem& system) {
    std::vector<Drive> drives(system.inputs.size());
    std::ranges::transform(system.inputs, drives.begin(), &ModalSystem::Input::drive);
    return drives;
}

}  // namespace

Response::Response(const ModalSystem& system, double begin, double end)
    : system_(&system),
      propagator_(system),
      walk_(walkOf(drivesOf(system), begin)),
      state_(Vector::Zero(system.stateSize())),
      begin_(begin),
      span_(end - begin),
      time_(begin) {
    for (Index row = 0; row < system.size(); ++row) {
        if (system.rows[row] == ModalSystem::Row::follower) {
            followers_.push_back(row);
        }
    }
    for (std::size_t input = 0; input < system.inputs.size(); ++input) {
        enterPiece(input, valueOf(input, walk_.piece(input)));
    }
    recomputeForcing();
    step(time_);
}

Response::Line Response::lineOf(std::size_t input, const Piece& piece) const {
    const Drive& drive = system_->inputs[input].drive;
    return {(piece.value + drive.offset) + piece.slope * (time_ - piece.begin) + drive.slope * (time_ - begin_),
            piece.slope + drive.slope};
}

double Response::valueOf(std::size_t input, const Piece& piece) const {
    double value = lineOf(input, piece).value;
    const Index first = system_->inputs[input].firstTone;
    for (Index k = 0; k < std::ssize(piece.amplitudes); ++k) {
        value += (piece.amplitudes[k] * std::exp(system_->toneRates[first + k] * (time_ - piece.begin))).real();
    }
    return value;
}

/// The rows of an input in one of the three parts of the state.
Eigen::VectorBlock<Vector> Response::rowsOf(std::size_t input, Index part) {
    const ModalSystem::Input& own = system_->inputs[input];
    return state_.segment(part * system_->size() + own.firstRow, own.levels.size());
}

void Response::addForcing(std::size_t input, Line line) {
    const ModalSystem::Input& own = system_->inputs[input];
    rowsOf(input, 1) += line.value * own.levels + line.slope * own.slopes;
    rowsOf(input, 2) += line.slope * own.levels;
}

/// A jump of f is an impulse in f', and so a jump of the rows.
void Response::enterPiece(std::size_t input, double jump) {
    if (jump != 0) {
        rowsOf(input, 0) += jump * system_->inputs[input].slopes;
    }
    const Piece& piece = walk_.piece(input);
    Index tone = system_->inputs[input].firstTone;
    for (const Complex amplitude : piece.amplitudes) {
        const Complex now = amplitude * std::exp(system_->toneRates[tone] * (time_ - piece.begin));
        state_.segment<2>(3 * system_->size() + 2 * tone++) << now.real(), now.imag();
    }
}

void Response::recomputeForcing() {
    state_.segment(system_->size(), 2 * system_->size()).setZero();
    for (std::size_t input = 0; input < system_->inputs.size(); ++input) {
        addForcing(input, lineOf(input, walk_.piece(input)));
    }
    slopeChanges_ = 0;
}

void Response::cross() {
    const Index size = system_->size();
    walk_.cross(time_, [&](std::size_t input, const Piece& old) {
        const Piece& piece = walk_.piece(input);
        const bool exact = old.end == time_ && piece.begin == time_;
        enterPiece(input, exact ? piece.jump : valueOf(input, piece) - valueOf(input, old));
        Line line = lineOf(input, piece);
        if (system_->inputs[input].sharesRows) {
            const Line before = lineOf(input, old);
            line = {line.value - before.value, line.slope - before.slope};
            slopeChanges_ += std::abs(line.slope);
        } else {
            rowsOf(input, 1).setZero();
            rowsOf(input, 2).setZero();
        }
        addForcing(input, line);
    });
    if (slopeChanges_ * std::numeric_limits<double>::epsilon() * span_ > falseRise) {
        recomputeForcing();
    }
    if (!system_->toneRates.empty()) {
        step(time_);
        return;
    }
    for (const Index row : followers_) {
        state_(row) = state_(size + row);
    }
}

void Response::step(double time) {
    propagator_.advance(state_.data(), time - time_, state_.data());
    time_ = time;
}

bool Response::advanceTowards(double time) {
    constexpr int breakpointsPerCall = 4096;
    for (int breakpoints = 0; withinRounding(nextBreakpoint()) < time; ++breakpoints) {
        if (breakpoints == breakpointsPerCall) {
            return false;
        }
        if (nextBreakpoint() > time_) {
            step(nextBreakpoint());
        }
        cross();
    }
    if (time > time_) {
        step(time);
    }
    return true;
}

}  // namespace mexp
