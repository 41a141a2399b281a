#include "mpi/archive.hpp"
#include "mpi/worker/served_run.hpp"
#include "steady/sweep.hpp"

namespace mexp::mpi {
namespace {

class ServedSteady final : public ServedRun {
public:
    ServedSteady(Circuit circuit, const Options& options, const std::function<bool()>& isCancelled)
        : steady_(std::move(circuit), options), isCancelled_(&isCancelled) {}

    std::string work(Message message) override {
        SweepJob job;
        unpack(std::move(message), job);
        Statistics& statistics = steady_.statistics = {.factorEntries = steady_.statistics.factorEntries};
        Sweep sweep(steady_, std::move(job.right), job.probedUnknowns, job.omegas);
        std::vector<std::optional<ComplexVector>> answers;
        for (const double omega : job.omegas) {
            if ((*isCancelled_)()) {
                throw Interrupted();
            }
            answers.push_back(sweep.at(omega));
        }
        return pack(SweepJob::Result{std::move(answers), statistics.estimatedError, statistics.largestDimension,
                                     statistics.bases});
    }

    std::uint64_t takeSolves() override {
        const std::uint64_t all = steady_.solves();
        return all - std::exchange(reported_, all);
    }

private:
    Steady steady_;
    const std::function<bool()>* isCancelled_;
    std::uint64_t reported_ = 0;
};

}  // namespace

std::unique_ptr<ServedRun> serveSteady(Message opening, const std::function<bool()>& isCancelled) {
    Circuit circuit;
    Options options;
    unpack(std::move(opening), circuit, options);
    return std::make_unique<ServedSteady>(std::move(circuit), options, isCancelled);
}

}  // namespace mexp::mpi
