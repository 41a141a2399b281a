#include "transient/tolerance/tolerance.hpp"

#include <algorithm>

namespace mexp {
namespace {

/// As shares of the terms that a probe is summed from: the rounding of a point, and that of a bend between three.
constexpr double pointNoise = 1e-12;
constexpr double lineNoise = 1e-10;

double largestEntry(const auto& values) {
    return values.size() > 0 ? values.maxCoeff() : 0;
}

/// For each probe, the largest of the sizes of its kind.
Eigen::ArrayXd largestOfKind(const Eigen::ArrayXd& sizes, const Eigen::Ref<const Eigen::ArrayXd>& isCurrent) {
    return largestEntry(sizes * isCurrent) * isCurrent + largestEntry(sizes * (1 - isCurrent)) * (1 - isCurrent);
}

double absoluteShare(const Options& options) {
    return std::min(1.0, options.tolerance / Options{}.tolerance);
}

}  // namespace

Tolerance::Tolerance(const Problem& problem)
    : problem_(&problem),
      ranges_(std::make_shared<Vector>(Vector::Zero(problem.probes()))),
      magnitudes_(ranges_),
      expected_(ranges_) {}

Tolerance Tolerance::given(const Swings& seen) const {
    Tolerance other = *this;
    other.ranges_ = std::make_shared<Vector>(seen.ranges());
    other.magnitudes_ = std::make_shared<Vector>(seen.magnitudes());
    return other;
}

Tolerance Tolerance::expecting(const Vector& swings) const {
    Tolerance other = *this;
    other.expected_ = std::make_shared<Vector>(expected_->cwiseMax(swings));
    return other;
}

Tolerance Tolerance::expectingNoMore() const {
    Tolerance other = *this;
    other.expected_ = Tolerance(*problem_).expected_;
    return other;
}

Tolerance Tolerance::relaxedTo(double share) const {
    Tolerance other = *this;
    other.relaxation_ = std::max(relaxation_, share);
    return other;
}

Tolerance Tolerance::withoutNoise() const {
    Tolerance other = *this;
    other.magnitudes_ = Tolerance(*problem_).magnitudes_;
    return other;
}

Vector Tolerance::largestSwings() const {
    return largestOfKind(swings(), problem_->readout.isCurrent);
}

double Tolerance::relaxationFor(const Vector& errors) const {
    const Eigen::ArrayXd shares = errors.array() / largestSwings().array().max(errors.array());
    return largestEntry((errors.array() > aimedErrors().array()).select(shares * problem_->mayRelax().array(), 0));
}

double Tolerance::leastVolts() const {
    return absoluteShare(problem_->options) * problem_->options.vntol;
}

double Tolerance::leastAmps() const {
    const double largest = relaxation_ > 0 ? largestEntry(swings().cwiseProduct(problem_->readout.isCurrent)) : 0;
    return std::max(absoluteShare(problem_->options) * problem_->options.abstol, relaxation_ * largest);
}

Vector Tolerance::watchedSizes(const Vector& ofAll) const {
    return largestOfKind(ofAll.tail(problem_->watched()), problem_->readout.isCurrent.tail(problem_->watched()));
}

Vector Tolerance::relaxedErrors() const {
    return relaxation_ *
           (skipsRinging() ? largestSwings() : Vector(largestSwings().cwiseProduct(problem_->mayRelax())));
}

Vector Tolerance::errorsOf(const Vector& sizes, Index firstProbe, double ofSize, double ofAbsolute,
                           double ofMagnitude) const {
    constexpr double leastTolerance = 1e-100;
    const auto own = [&](const Vector& all) { return all.segment(firstProbe, sizes.size()); };
    return (ofSize * sizes)
        .cwiseMax(ofAbsolute * own(problem_->readout.absoluteTolerances))
        .cwiseMax(ofMagnitude * own(*magnitudes_))
        .cwiseMax(leastTolerance);
}

Vector Tolerance::aimedErrors() const {
    Vector sizes(problem_->probes());
    sizes.head(problem_->written()) = swings().head(problem_->written());
    sizes.tail(problem_->watched()) = watchedSizes(swings());
    return errorsOf(sizes, 0, problem_->options.tolerance, absoluteShare(problem_->options), pointNoise);
}

Vector Tolerance::allowedErrors() const {
    return relaxation_ > 0 ? Vector(aimedErrors().cwiseMax(relaxedErrors())) : aimedErrors();
}

Vector Tolerance::limitErrors() const {
    return aimedErrors().cwiseMax(problem_->options.reltol * largestSwings());
}

Vector Tolerance::lineWeights() const {
    // A forecast overstates what grows, and the foot of a wave, and a line that is written cannot be checked again.
    Vector sizes = ranges_->head(problem_->written());
    if (relaxation_ > 0) {
        // A small current is followed as if it had the swing of which its allowed error is the tolerance.
        const double perError = 1 / std::max(relaxation_, problem_->options.tolerance);
        sizes = sizes.cwiseMax(perError * relaxedErrors().head(sizes.size()));
    }
    return errorsOf(sizes, 0, problem_->options.reltol, 1, lineNoise).cwiseInverse();
}

Vector Tolerance::watchedWeights() const {
    // Nor can a span be searched again for its extremes.
    const Options& options = problem_->options;
    return errorsOf(watchedSizes(*ranges_), problem_->written(), options.tolerance, absoluteShare(options), lineNoise)
        .cwiseInverse();
}

Vector Tolerance::nearWeights() const {
    return relaxation_ > 0 ? Vector(watchedWeights().cwiseMin(relaxedErrors().tail(problem_->watched()).cwiseInverse()))
                           : watchedWeights();
}

}  // namespace mexp
