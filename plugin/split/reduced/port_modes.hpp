#pragma once

#include <optional>

#include "support/interruption.hpp"
#include "support/matrix.hpp"

namespace mexp {

/// How a step takes the change of the inputs.
enum class Hold {
    euler,  ///< As backward Euler does, which damps what a breakpoint has excited. All that went before still moves
            ///< exactly.
    linear  ///< As a straight line, exactly.
};

/// The passive model γ H y' + (I - H) y = B j(t) of several inputs, as modes that advance by any step in closed form.
/// Its outputs are R p, with p = y - γ y'. Each mode of p obeys q' = rate q + gain (u - γ u'), with its share u of j.
///
/// It is no Propagator, which is about as fast: that has no Euler hold, and must know a step's inputs beforehand.
/// A step is prepared, then tried with any number of inputs for its end, and then accepted or dropped.
class PortModes {
public:
    /// Starts from `coordinates`, its p. Empty if H cannot be taken apart.
    [[nodiscard]] static std::optional<PortModes> of(const Matrix& projected, const Matrix& inputs,
                                                     const Eigen::Ref<const Matrix>& readout, double gamma,
                                                     const Vector& coordinates, Interruption& interruption);

    [[nodiscard]] Index order() const { return shapes_.rows(); }

    /// p after the last accepted step.
    [[nodiscard]] Vector coordinates() const;

    /// `from` holds the inputs at the step's start.
    void prepare(double step, Hold hold, const Vector& from);

    /// The first `rows` outputs at the step's end are unmoved(rows) + slopes(rows) change.
    [[nodiscard]] Vector unmoved(Index rows) const { return read(unmoved_, rows); }
    [[nodiscard]] Matrix slopes(Index rows);

    /// Ends the step with this change of the inputs.
    void tryChange(const Vector& change);

    /// The first outputs at the end and in the middle of the step that was tried.
    [[nodiscard]] Vector atEnd(Index rows) const { return read(tried_, rows); }
    [[nodiscard]] Vector atMiddle(Index rows);

    /// What the first outputs would gain if the inputs were not lines but parabolas, with this coefficient of t²,
    [[nodiscard]] Vector ofCurvature(const Vector& curvature, Index rows) const;

    /// and what they have gained from a hold that is not the line.
    [[nodiscard]] Vector ofHold(Index rows) const;

    void accept() { state_ = tried_; }

private:
    /// Per mode, over a step: q becomes decay q + held u + line Δu + parabola u'' / 2.
    struct Factors {
        double step = 0;
        Eigen::ArrayXcd decay;
        Eigen::ArrayXcd held;
        Eigen::ArrayXcd line;
        Eigen::ArrayXcd euler;
        Eigen::ArrayXcd parabola;
    };

    PortModes() = default;
    void update(Factors& factors, double step) const;
    [[nodiscard]] const Eigen::ArrayXcd& rampOf(const Factors& factors) const;
    [[nodiscard]] Eigen::ArrayXcd sharesOf(const Vector& inputs) const;
    [[nodiscard]] Vector read(const Eigen::ArrayXcd& modes, Index rows) const;

    double gamma_ = 0;
    Eigen::ArrayXcd rates_;
    Matrix shapes_;   ///< p = shapes q, as in Eigenbasis.
    Matrix inputs_;   ///< u = inputs j
    Matrix outputs_;  ///< R shapes
    Eigen::ArrayXcd state_;

    Hold hold_ = Hold::linear;
    Factors whole_;
    Factors half_;
    Matrix slopes_;  ///< Empty until it is asked for, and again when the step or the hold changes.
    Eigen::ArrayXcd from_;
    Eigen::ArrayXcd change_;
    Eigen::ArrayXcd unmoved_;
    Eigen::ArrayXcd tried_;
};

}  // namespace mexp
