#include "mpi/archive.hpp"
#include "mpi/worker/held_models.hpp"
#include "mpi/worker/served_run.hpp"
#include "support/threads.hpp"
#include "system/options.hpp"

namespace mexp::mpi {
namespace {

struct Opening {
    explicit Opening(Message message) { unpack(std::move(message), circuit, analysis, options, swingFrom, plan); }

    Circuit circuit;
    Analysis analysis;
    Options options;
    double swingFrom = 0;
    Plan plan;
};

Interruption& listening(Interruption& interruption, const std::function<bool()>& ask) {
    interruption.listen(ask);
    return interruption;
}

class ServedTransient final : public ServedRun {
public:
    /// It factors at once, while the first rank does.
    ServedTransient(Message opening, int rank, const std::function<bool()>& isCancelled)
        : given_(std::move(opening)),
          isCancelled_(&isCancelled),
          problem_(given_.circuit, given_.analysis, checked(given_.options), listening(interruption_, isCancelled),
                   {given_.swingFrom}),
          shifts_(problem_, given_.plan, statistics_, solves_),
          models_(problem_, shifts_, given_.plan.ranks, rank) {
        const Plan& plan = given_.plan;
        const Index models = plan.strategy == Strategy::adjoint ? problem_.probes() : problem_.signals();
        if (plan.slices.comesFirst || (plan.strategy != Strategy::march && rank < models)) {
            shifts_.get(plan.firstGamma());
        }
    }

    std::string work(Message job) override {
        interruption_.listen(*isCancelled_);
        const Team team(problem_.options.threads);
        switch (job.header.kind) {
            case Kind::start:
                unpack(std::move(job), start_);
                return {};
            case Kind::grow:
                return pack(models_.grow(read<GrowthJob>(std::move(job))));
            case Kind::search:
                return pack(search(read<SearchJob>(std::move(job))));
            case Kind::pass:
                return pack(pass(read<PassJob>(std::move(job))));
            case Kind::carry:
                return pack(slices().run(read<CarryJob>(std::move(job))));
            default:
                throw std::logic_error("a transient has no such job");
        }
    }

    std::uint64_t takeSolves() override { return solves_.exchange(0); }

private:
    template <class Job>
    static Job read(Message message) {
        Job job;
        unpack(std::move(message), job);
        return job;
    }

    /// Once the window has passed, its bases are needed no more.
    Extremes search(SearchJob job) {
        models_.drop();
        if (job.outputs.size() > 0) {
            searched_ = std::move(job.outputs);
            search_ = SegmentSearch(job.screened);
        }
        search_.take(searched_, job.parabolas, job.weights, job.extremes);
        return std::move(job.extremes);
    }

    SliceWork& slices() {
        models_.drop();
        return slices_ ? *slices_ : slices_.emplace(SliceWork::Setting{&problem_, &start_.restSources, &shifts_});
    }

    /// One that is cancelled is never gone on with.
    PassJob::Result pass(const PassJob& job) {
        try {
            return slices().run(job);
        } catch (...) {
            slices_.reset();
            throw;
        }
    }

    Opening given_;
    const std::function<bool()>* isCancelled_;
    Interruption interruption_;
    const Problem problem_;
    Statistics statistics_;
    std::atomic<std::uint64_t> solves_ = 0;
    ShiftCache shifts_;
    HeldModels models_;
    Matrix searched_;
    SegmentSearch search_;
    StartingPoint start_;
    std::optional<SliceWork> slices_;
};

}  // namespace

std::unique_ptr<ServedRun> serveTransient(Message opening, int rank, const std::function<bool()>& isCancelled) {
    return std::make_unique<ServedTransient>(std::move(opening), rank, isCancelled);
}

}  // namespace mexp::mpi
