#include "mpi/workers.hpp"

#include "mpi/archive.hpp"
#include "mpi/remote_run.hpp"

namespace mexp::mpi {
namespace {

template <class Job>
class PendingJob final : public Pending<typename Job::Result> {
public:
    PendingJob(RemoteRun& run, int rank, Kind kind, const Job& job)
        : run_(&run), rank_(rank), number_(run.post(rank, kind, pack(job))) {}
    PendingJob(const PendingJob&) = delete;
    PendingJob& operator=(const PendingJob&) = delete;
    ~PendingJob() override { run_->cancel(rank_, number_); }

    typename Job::Result take(Interruption* interruption) override {
        typename Job::Result result;
        unpack(run_->await(number_, interruption), result);
        return result;
    }

private:
    RemoteRun* run_;
    int rank_;
    std::uint64_t number_;
};

class LinkedTransient final : public TransientWorkers {
public:
    LinkedTransient(Link& link, const Roster& roster, const Problem& problem, const Plan& plan,
                    std::atomic<std::uint64_t>& solves)
        : run_(link, roster, plan.ranks, Kind::openTransient,
               pack(*problem.circuit, *problem.analysis, problem.options, problem.swingFrom, plan), solves) {}

    [[nodiscard]] int ranks() const override { return run_.ranks(); }
    [[nodiscard]] std::uint64_t bytesSent() const override { return run_.bytesSent(); }

    /// A worker's steps begin at the states that it is given, so it needs only the rest point.
    void startFrom(const StartingPoint& start) override {
        run_.tellAll(Kind::start, pack(StartingPoint{{}, {}, {}, start.restValues, start.restSources}));
    }

    Remote<GrowthJob>::Answer post(int rank, const GrowthJob& job) override { return send(rank, Kind::grow, job); }
    Remote<SearchJob>::Answer post(int rank, const SearchJob& job) override { return send(rank, Kind::search, job); }
    Remote<PassJob>::Answer post(int rank, const PassJob& job) override { return send(rank, Kind::pass, job); }
    Remote<CarryJob>::Answer post(int rank, const CarryJob& job) override { return send(rank, Kind::carry, job); }

private:
    template <class Job>
    typename Remote<Job>::Answer send(int rank, Kind kind, const Job& job) {
        return std::make_unique<PendingJob<Job>>(run_, rank, kind, job);
    }

    RemoteRun run_;
};

class LinkedSweep final : public SweepWorkers {
public:
    LinkedSweep(Link& link, const Roster& roster, const Problem& problem, int ranks, std::atomic<std::uint64_t>& solves)
        : run_(link, roster, ranks, Kind::openSteady, pack(*problem.circuit, optionsOf(problem, roster)), solves) {}

    [[nodiscard]] int ranks() const override { return run_.ranks(); }
    [[nodiscard]] std::uint64_t bytesSent() const override { return run_.bytesSent(); }

    Answer post(int rank, const SweepJob& job) override {
        return std::make_unique<PendingJob<SweepJob>>(run_, rank, Kind::sweep, job);
    }

private:
    static Options optionsOf(const Problem& problem, const Roster& roster) {
        Options options = problem.options;
        options.threads = std::min(options.threads, roster.ranks().threads);
        return options;
    }

    RemoteRun run_;
};

}  // namespace

void offerWorkers(Link& link, const Roster& roster) {
    Ranks::ofJob = [&] { return roster.ranks(); };
    TransientWorkers::enlist = [&](const Problem& problem, const Plan& plan, std::atomic<std::uint64_t>& solves) {
        return std::make_unique<LinkedTransient>(link, roster, problem, plan, solves);
    };
    SweepWorkers::enlist = [&](const Problem& problem, int ranks, std::atomic<std::uint64_t>& solves) {
        return std::make_unique<LinkedSweep>(link, roster, problem, ranks, solves);
    };
}

}  // namespace mexp::mpi
