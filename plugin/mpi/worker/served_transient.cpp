#include "mpi/archive.hpp"
#include "mpi/worker/held_models.hpp"
#include "mpi/worker/served_run.hpp"
#include "support/threads.hpp"
#include "system/options.hpp"
#include "transient/stepper.hpp"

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
          problem_(given_.circuit, given_.analysis, checked(given_.options), listening(interruption_, isCancelled)),
          shifts_(problem_, given_.plan, statistics_, solves_),
          models_(problem_, shifts_, given_.plan.ranks, rank),
          marchPlan_(given_.plan),
          setting_{&problem_, &marchPlan_, &start_, &shifts_,
                   [this](Position& from, const ErrorWeights& seen) { return stepper_->stepAside(from, seen); }} {
        problem_.swingFrom = given_.swingFrom;
        marchPlan_.strategy = Strategy::march;
        const Strategy strategy = given_.plan.strategy;
        if (strategy == Strategy::march ||
            rank < (strategy == Strategy::adjoint ? problem_.probes() : problem_.signals())) {
            shifts_.get(given_.plan.gamma);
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
            case Kind::march:
                return pack(march(read<MarchJob>(std::move(job))));
            case Kind::carry:
                return pack(carryShare(setting_, read<CarryJob>(std::move(job)), groups_));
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
            search_ = SegmentSearch(job.sieved);
        }
        search_.take(searched_, job.arcs, job.weights, job.extremes);
        return std::move(job.extremes);
    }

    /// A step that fails here fails on the first rank too, which has the names to say why.
    MarchJob::Result march(MarchJob job) {
        models_.drop();
        job.findings.weights.belongTo(problem_);
        weights_ = job.findings.weights;
        if (!stepper_) {
            stepper_ = std::make_unique<Stepper>(problem_, marchPlan_, start_, shifts_, weights_, statistics_);
        }
        try {
            MarchJob::Result result = ShareMarch(setting_, std::move(job)).run(groups_, [](double /*share*/) {});
            Findings& findings = result.findings;
            findings.error = std::max(findings.error, statistics_.estimatedError / problem_.options.tolerance);
            findings.worstErrors =
                findings.worstErrors.cwiseMax(stepper_->worstErrors().head(findings.worstErrors.size()));
            if (result.hasPassed) {
                findings.weights.include(weights_);
            }
            return result;
        } catch (const Error&) {
            return {};
        }
    }

    Opening given_;
    const std::function<bool()>* isCancelled_;
    Interruption interruption_;
    Problem problem_;
    Statistics statistics_;
    std::atomic<std::uint64_t> solves_ = 0;
    ShiftCache shifts_;
    HeldModels models_;
    Matrix searched_;
    SegmentSearch search_;
    StartingPoint start_;
    Plan marchPlan_;
    ErrorWeights weights_;
    std::unique_ptr<Stepper> stepper_;  ///< For the steps that are too hard for a lane.
    SliceSetting setting_;
    LaneGroups groups_;
};

}  // namespace

std::unique_ptr<ServedRun> serveTransient(Message opening, int rank, const std::function<bool()>& isCancelled) {
    return std::make_unique<ServedTransient>(std::move(opening), rank, isCancelled);
}

}  // namespace mexp::mpi
