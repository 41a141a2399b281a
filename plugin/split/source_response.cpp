#include "split/source_response.hpp"

#include <algorithm>
#include <utility>

namespace mexp {

namespace {

Vector outputsOf(const ModalSystem& system, const Vector& state, Index rows) {
    return system.outputs.topRows(rows) * state.head(system.size());
}

}  // namespace

SourceResponse::Cursor::Cursor(std::shared_ptr<Link> given)
    : link(std::move(given)), response(*link->segment.system, link->segment.begin, link->segment.end) {}

SourceResponse::SourceResponse(const Problem& problem, const Plan& plan, const StartingPoint& start, ShiftCache& shifts,
                               Statistics& statistics)
    : problem_(&problem), start_(&start), breakpoints_(allSignals(problem), problem.begin), swings_(problem.probes()) {
    const Vector departure = problem.sourcesBefore(problem.begin) - start.restSources;
    if (problem.signals() > 0 || !start.state.isZero(0) || !(problem.sources * departure).isZero(0)) {
        stepper_ = std::make_unique<Stepper>(RunContext{problem, plan, start, shifts, swings_, statistics});
        accepted_ = std::make_unique<Cursor>(nextLink());
    }
}

std::shared_ptr<SourceResponse::Link> SourceResponse::nextLink() {
    return std::make_shared<Link>(Link{stepper_->next(), nullptr});
}

bool SourceResponse::endsBefore(const Cursor& cursor, double time) const {
    const double end = cursor.link->segment.end;
    return end < problem_->stop && withinRounding(end) < time;
}

void SourceResponse::enterNext(Cursor& cursor) {
    if (!cursor.link->next) {
        cursor.link->next = nextLink();
    }
    cursor = Cursor(cursor.link->next);
}

void SourceResponse::move(Cursor& cursor, double time) {
    while (endsBefore(cursor, time)) {
        enterNext(cursor);
    }
    while (!cursor.response.advanceTowards(time)) {
    }
}

Vector SourceResponse::at(double time, Index rows) {
    if (isAtRest()) {
        return start_->restValues.head(rows);
    }
    // This is left from `accept`, which must not be interrupted.
    const double end = accepted_->link->segment.end;
    if (end <= withinRounding(accepted_->response.time()) && end < problem_->stop) {
        enterNext(*accepted_);
    }
    Response& response = accepted_->response;
    if (endsBefore(*accepted_, time) || withinRounding(response.nextBreakpoint()) < time) {
        Cursor ahead = *accepted_;
        move(ahead, time);
        return outputsOf(*ahead.link->segment.system, ahead.response.state(), rows);
    }
    Vector state(response.state().size());
    response.propagator().advance(response.state().data(), std::max(0.0, time - response.time()), state.data());
    return outputsOf(*accepted_->link->segment.system, state, rows);
}

void SourceResponse::accept(double time) {
    breakpoints_.cross(time);
    if (isAtRest()) {
        return;
    }
    move(*accepted_, time);
    if (accepted_->response.atBreakpoint()) {
        accepted_->response.cross();
    }
}

Vector SourceResponse::worstErrors() const {
    return isAtRest() ? Vector(Vector::Zero(problem_->probes())) : stepper_->worstErrors();
}

}  // namespace mexp
