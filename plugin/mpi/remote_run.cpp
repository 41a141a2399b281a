#include "mpi/remote_run.hpp"

#include <algorithm>
#include <set>
#include <stdexcept>

namespace mexp::mpi {
namespace {

/// A run that is paused can have jobs under way beside those of another, so all runs number theirs together.
struct Numbers {
    std::uint64_t last = 0;
    std::set<std::uint64_t> awaited;
};

Numbers& numbers() {
    static Numbers all;
    return all;
}

}  // namespace

RemoteRun::RemoteRun(Link& link, const Roster& roster, int ranks, Kind kind, const std::string& opening,
                     std::atomic<std::uint64_t>& solves)
    : link_(&link), roster_(&roster), ranks_(ranks), solves_(&solves), number_(++numbers().last) {
    tellAll(kind, opening);
}

RemoteRun::~RemoteRun() {
    for (int rank = 1; rank < ranks_; ++rank) {
        tellQuietly(rank, Kind::close, 0);
    }
}

void RemoteRun::tellAll(Kind kind, const std::string& body) {
    for (int rank = 1; rank < ranks_; ++rank) {
        link_->send({rank, {kind, number_}, body});
        bytes_ += body.size();
    }
}

void RemoteRun::tellQuietly(int rank, Kind kind, std::uint64_t job) noexcept {
    try {
        link_->send({rank, {kind, number_, job}});
        dropStaleAnswers();
    } catch (const std::exception&) {
        // The link is broken, which the next job finds.
    }
}

/// An answer can cross the message that cancels its job.
void RemoteRun::dropStaleAnswers() {
    std::erase_if(link_->inbox, [](const Message& message) { return !numbers().awaited.contains(message.header.job); });
}

std::uint64_t RemoteRun::post(int rank, Kind kind, std::string body) {
    const std::uint64_t job = ++numbers().last;
    numbers().awaited.insert(job);
    bytes_ += body.size();
    link_->send({rank, {kind, number_, job}, std::move(body)});
    return job;
}

/// A fault is no Error, which the engine would take for one of the circuit and work around.
Message RemoteRun::await(std::uint64_t job, Interruption* interruption) {
    auto found = link_->inbox.end();
    link_->waitUntil([&] {
        if (interruption != nullptr) {
            interruption->check();
        }
        found = std::ranges::find(link_->inbox, job, [](const Message& message) { return message.header.job; });
        return found != link_->inbox.end();
    });
    Message answer = std::move(*found);
    numbers().awaited.erase(job);
    dropStaleAnswers();
    bytes_ += answer.header.size;
    *solves_ += answer.header.solves;
    if (answer.header.kind == Kind::fault) {
        link_->hasWorkerFailed = true;
        throw std::runtime_error("the mexp-worker that is " + roster_->describe(answer.rank) +
                                 " has failed: " + answer.body);
    }
    return answer;
}

void RemoteRun::cancel(int rank, std::uint64_t job) noexcept {
    if (numbers().awaited.erase(job) > 0) {
        tellQuietly(rank, Kind::cancel, job);
    }
}

}  // namespace mexp::mpi
