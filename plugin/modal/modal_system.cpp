#include "modal/modal_system.hpp"

#include <algorithm>
#include <iterator>

#include "linalg/dense.hpp"
#include "linalg/simd/kernels.hpp"

namespace mexp {

namespace {

using Row = ModalSystem::Row;

Index dynamicRows(const Spectrum& spectrum) {
    auto count = static_cast<Index>(2 * spectrum.oscillating.size() + spectrum.aperiodic.size());
    for (const auto& cluster : spectrum.clusters) {
        count += 2 * cluster.rates.rows();
    }
    return count;
}

/// One follower per derivative of the drive.
Index derivatives(const Spectrum& spectrum) {
    return std::max<Index>(1, spectrum.algebraic.cols());
}

Index rowCount(const Summand& summand) {
    const Index count = dynamicRows(*summand.spectrum) + (summand.transposed ? 1 : derivatives(*summand.spectrum));
    return count + count % 2;
}

/// A spectrum in real rows: the dynamic ones, then the followers. (f, p) = shapes * rows.
struct RealForm {
    Matrix shapes;
    Vector gains;
};

/// Also enters the dynamic rows, from `first` on, into the system. The transpose of a model has the same rates, with
/// shapes and gains in each other's place; in real rows that is the transpose of this form, with conjugate rates.
RealForm layOut(const Summand& summand, Index first, ModalSystem& system) {
    const Spectrum& spectrum = *summand.spectrum;
    const Index dynamic = dynamicRows(spectrum);
    RealForm form{Matrix::Zero(spectrum.dimension + 1, dynamic + derivatives(spectrum)), Vector(dynamic)};
    auto shapes = form.shapes.bottomRows(spectrum.dimension);
    Index row = 0;
    const auto addPair = [&](const ComplexVector& shape, Complex gain, Complex rate, Row real, Row imaginary) {
        shapes.col(row) = shape.real();
        shapes.col(row + 1) = -shape.imag();
        form.gains.segment<2>(row) << gain.real(), gain.imag();
        system.rows[first + row] = real;
        system.rows[first + row + 1] = imaginary;
        system.rates[first + row] = system.rates[first + row + 1] = summand.transposed ? std::conj(rate) : rate;
        row += 2;
    };
    for (const auto& mode : spectrum.oscillating) {
        addPair(mode.shape, mode.gain, mode.rate, Row::realPart, Row::imaginaryPart);
    }
    for (const auto& cluster : spectrum.clusters) {
        auto& entry = system.clusters.emplace_back();
        entry.row = first + row;
        entry.rates = summand.transposed ? ComplexMatrix(cluster.rates.adjoint()) : cluster.rates;
        for (Index k = 0; k < cluster.rates.rows(); ++k) {
            addPair(cluster.shapes.col(k), cluster.gains(k), 0, Row::clustered, Row::clustered);
        }
    }
    for (const auto& mode : spectrum.aperiodic) {
        shapes.col(row) = mode.shape.real();
        form.gains(row) = mode.gain.real();
        system.rows[first + row] = Row::real;
        system.rates[first + row] = mode.rate;
        ++row;
    }
    form.shapes(0, dynamic) = 1;
    shapes.middleCols(dynamic, spectrum.algebraic.cols()) = spectrum.algebraic;
    return form;
}

std::span<const Complex> tonesOf(const Drive& drive) {
    return drive.signal != nullptr ? drive.signal->rates() : std::span<const Complex>{};
}

/// Lets an input's gains reach over these rows too, which come after those that it has.
void cover(ModalSystem::Input& input, Index first, Index count) {
    input.sharesRows = input.sharesRows || input.levels.size() > 0;
    input.firstRow = input.levels.size() > 0 ? input.firstRow : first;
    for (Vector* gains : {&input.levels, &input.slopes}) {
        gains->conservativeResizeLike(Vector::Zero(first + count - input.firstRow));
    }
}

/// Lets a drive force a dynamic row by gain (f - γ f').
void forceMode(ModalSystem& system, ModalSystem::Input& input, Index row, double gain, double gamma) {
    input.levels(row - input.firstRow) = gain;
    input.slopes(row - input.firstRow) = -gamma * gain;
    Index tone = input.firstTone;
    for (const Complex rate : tonesOf(input.drive)) {
        system.toneGains.push_back({row, tone++, gain * (1.0 - gamma * rate)});
    }
}

/// Lets a follower follow gain (d/dt)^order f. Only tones have a second derivative.
void forceFollower(ModalSystem& system, ModalSystem::Input& input, Index row, Index order, double gain) {
    if (order < 2) {
        (order == 0 ? input.levels : input.slopes)(row - input.firstRow) = gain;
    }
    Index tone = input.firstTone;
    for (const Complex rate : tonesOf(input.drive)) {
        system.toneGains.push_back({row, tone++, gain * std::pow(rate, static_cast<int>(order))});
    }
}

void moveToneGainsIntoClusters(ModalSystem& system) {
    for (const auto& link : system.toneGains) {
        if (system.rows[link.row] != Row::clustered) {
            continue;
        }
        auto& cluster = *std::prev(std::ranges::upper_bound(system.clusters, link.row, {}, &ModalSystem::Cluster::row));
        const Index slot = std::ranges::find(cluster.tones, link.tone) - cluster.tones.begin();
        if (slot == std::ssize(cluster.tones)) {
            cluster.tones.push_back(link.tone);
            cluster.toneGains.conservativeResizeLike(ComplexMatrix::Zero(cluster.rates.rows(), 2 * slot + 2));
        }
        const Index place = link.row - cluster.row;
        const Complex half = place % 2 == 0 ? Complex(0.5, 0) : Complex(0, 0.5);
        cluster.toneGains(place / 2, 2 * slot) += half * link.gain;
        cluster.toneGains(place / 2, 2 * slot + 1) += half * std::conj(link.gain);
    }
    std::erase_if(system.toneGains, [&](const auto& link) { return system.rows[link.row] == Row::clustered; });
}

void addSummand(const Summand& summand, Index first, ModalSystem& system) {
    const RealForm form = layOut(summand, first, system);
    const Index dynamic = form.gains.size();
    const double gamma = summand.spectrum->gamma;
    const auto readout = summand.readout->leftCols(form.shapes.rows());
    if (!summand.transposed) {
        multiply(readout, form.shapes, system.outputs.middleCols(first, form.shapes.cols()));
        if (summand.overshoot != nullptr && summand.overshoot->size() > 0) {
            system.outputs.middleCols(first, form.shapes.cols()).noalias() -=
                *summand.overshoot * form.shapes.bottomRows<1>();
        }
        system.outputs.middleCols(first + form.shapes.cols(), rowCount(summand) - form.shapes.cols()).setZero();
        auto& input = system.inputs[summand.index];
        cover(input, first, rowCount(summand));
        for (Index row = 0; row < dynamic; ++row) {
            forceMode(system, input, first + row, form.gains(row), gamma);
        }
        for (Index order = 0; order < derivatives(*summand.spectrum); ++order) {
            forceFollower(system, input, first + dynamic + order, order, 1);
        }
        return;
    }
    system.outputs.middleCols(first, rowCount(summand)).setZero();
    system.outputs.row(summand.index).segment(first, dynamic) = form.gains;
    system.outputs(summand.index, first + dynamic) = 1;
    Matrix gains(readout.rows(), form.shapes.cols());
    multiply(readout, form.shapes, gains);
    for (Index drive = 0; drive < gains.rows(); ++drive) {
        auto& input = system.inputs[drive];
        input.sharesRows = true;
        cover(input, first, rowCount(summand));
        for (Index row = 0; row < dynamic; ++row) {
            forceMode(system, input, first + row, gains(drive, row), gamma);
        }
        for (Index order = 0; order < derivatives(*summand.spectrum); ++order) {
            forceFollower(system, input, first + dynamic, order, gains(drive, dynamic + order));
        }
    }
}

}  // namespace

ModalSystem::ModalSystem(std::span<const Summand> summands, std::span<const Drive> drives, Index outputCount) {
    Index count = 0;
    for (const Summand& summand : summands) {
        count += rowCount(summand);
    }
    const Index padding = (linalg::rowsPerGroup - count % linalg::rowsPerGroup) % linalg::rowsPerGroup;
    count += padding;
    rows.assign(count, Row::follower);
    rates.assign(count, 0);
    outputs.resize(outputCount, count);
    outputs.rightCols(padding).setZero();
    for (const Drive& drive : drives) {
        inputs.push_back({drive, std::ssize(toneRates)});
        std::ranges::copy(tonesOf(drive), std::back_inserter(toneRates));
    }
    Index first = 0;
    for (const Summand& summand : summands) {
        addSummand(summand, first, *this);
        first += rowCount(summand);
    }
    moveToneGainsIntoClusters(*this);
}

ComplexVector ModalSystem::gather(const Cluster& cluster, const double* state) const {
    const Index modes = cluster.rates.rows();
    ComplexVector gathered(3 * modes + 2 * std::ssize(cluster.tones));
    Index next = 0;
    for (Index part = 0; part < 3; ++part) {
        const double* values = state + part * size() + cluster.row;
        for (Index k = 0; k < modes; ++k) {
            gathered(next++) = {values[2 * k], values[2 * k + 1]};
        }
    }
    for (const Index tone : cluster.tones) {
        gathered(next++) = amplitude(state, tone);
        gathered(next++) = std::conj(amplitude(state, tone));
    }
    return gathered;
}

}  // namespace mexp
