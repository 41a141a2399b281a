// XSPICE's analog code models, from their parameters. Each follows its cfunc.mod.
#include <utility>

#include "linear/devices.hpp"
#include "linear/parameters.hpp"

namespace linear {
namespace {

using Kind = Operation::Kind;

/// The powers of a `poly`'s next term, in the order of SPICE 2: by degree, and then with the early inputs first.
void advance(std::vector<int>& powers) {
    const int last = std::exchange(powers.back(), 0);
    const auto giver = std::find_if(powers.rbegin(), powers.rend(), [](int power) { return power > 0; });
    if (giver != powers.rend()) {
        --*giver;
    }
    *giver.base() = last + 1;
}

class CodeModel {
public:
    CodeModel(Context& context, const Output& output)
        : context_(&context), algebra_(&context.algebra), output_(&output), parameters_(output.instance) {
        for (std::size_t k = 0; k < output.inputs.size(); k += 2) {
            inputs_.push_back(context.difference({output.inputs[k], output.inputs[k + 1]}));
        }
    }

    Value value() {
        struct Reader {
            Value (CodeModel::*read)();
            std::vector<std::string_view> parameters;
        };
        static const std::map<std::string_view, Reader> readers{
            {"gain", {&CodeModel::gain, {"in_offset", "gain", "out_offset"}}},
            {"summer", {&CodeModel::summer, {"in_offset", "in_gain", "out_gain", "out_offset"}}},
            {"mult", {&CodeModel::multiplier, {"in_offset", "in_gain", "out_gain", "out_offset"}}},
            {"spice2poly", {&CodeModel::poly, {"coef", "m"}}},
            {"pwl", {&CodeModel::table, {"x_array", "y_array", "input_domain", "fraction", "limit"}}},
            {"int",
             {&CodeModel::integrator,
              {"in_offset", "gain", "out_lower_limit", "out_upper_limit", "limit_range", "out_ic"}}},
            {"d_dt",
             {&CodeModel::differentiator, {"out_offset", "gain", "out_lower_limit", "out_upper_limit", "limit_range"}}},
            {"s_xfer",
             {&CodeModel::transfer, {"in_offset", "gain", "num_coeff", "den_coeff", "int_ic", "denormalized_freq"}}},
            {"filesource",
             {&CodeModel::recording,
              {"file", "timeoffset", "timescale", "timerelative", "amploffset", "amplscale", "amplstep"}}}};
        const Reader& reader = readers.at(device_of(output_->instance)->name);
        parameters_.allowOnly(reader.parameters);
        return (this->*reader.read)();
    }

private:
    /// offset + gain value
    Value line(double offset, const Value& value, double gain) {
        return algebra_->sum(Value::constant(offset), value, gain);
    }

    Value shiftedInput() { return line(parameters_.number("in_offset"), inputs_[0], 1); }

    Value weightedInput(int k) {
        return algebra_->scaled(line(parameters_.entry("in_offset", k, 0), inputs_[k], 1),
                                parameters_.entry("in_gain", k, 1));
    }

    [[nodiscard]] std::string inputText(std::size_t k) const {
        const auto nameOf = [&](int number) {
            return std::string(CKTnodName(const_cast<CKTcircuit*>(context_->ckt), number));
        };
        const int pos = output_->inputs[2 * k];
        const int neg = output_->inputs[2 * k + 1];
        if (context_->builder.isBranch(pos)) {
            return "i(" + nameOf(pos).substr(0, nameOf(pos).find('#')) + ")";
        }
        return "v(" + nameOf(pos) + (neg != 0 ? "," + nameOf(neg) : "") + ")";
    }

    /// For the term that has these powers of the inputs.
    Value times(const Value& one, const Value& other, const std::vector<int>& powers) {
        const auto termText = [&] {
            std::string text;
            for (std::size_t k = 0; k < powers.size(); ++k) {
                const std::string power = powers[k] > 1 ? "^" + std::to_string(powers[k]) : "";
                text += powers[k] > 0 ? (text.empty() ? "" : "*") + inputText(k) + power : "";
            }
            return text;
        };
        return algebra_->apply({Kind::times}, std::array{one, other}, {output_->instance, termText});
    }

    Value gain() { return line(parameters_.number("out_offset"), shiftedInput(), parameters_.number("gain")); }

    Value summer() {
        Value total;
        for (int k = 0; k < std::ssize(inputs_); ++k) {
            total = algebra_->sum(std::move(total), weightedInput(k));
        }
        return line(parameters_.number("out_offset"), total, parameters_.number("out_gain"));
    }

    Value multiplier() {
        Value total = Value::constant(1);
        for (int k = 0; k < std::ssize(inputs_); ++k) {
            total = times(total, weightedInput(k), std::vector(inputs_.size(), 1));
        }
        return line(parameters_.number("out_offset"), total, parameters_.number("out_gain"));
    }

    Value poly() {
        Value total;
        std::vector<int> powers(inputs_.size());
        for (const double coefficient : parameters_.numbers("coef")) {
            Value term = Value::constant(1);
            for (std::size_t k = 0; k < powers.size() && coefficient != 0; ++k) {
                for (int count = 0; count < powers[k]; ++count) {
                    term = times(term, inputs_[k], powers);
                }
            }
            total = algebra_->sum(std::move(total), term, coefficient * parameters_.number("m", 1));
            advance(powers);
        }
        return total;
    }

    /// Each corner is rounded by a parabola.
    Value table() {
        const std::vector<double> x = parameters_.numbers("x_array");
        const std::vector<double> y = parameters_.numbers("y_array");
        if (x.size() < 2 || x.size() != y.size()) {
            throw Refusal("has a table without as many values as arguments");
        }
        const auto last = std::ssize(x) - 2;
        const auto widthOf = [&](std::ptrdiff_t k) {
            return x[std::clamp(k, 0L, last) + 1] - x[std::clamp(k, 0L, last)];
        };
        const auto slopeOf = [&](std::ptrdiff_t k) {
            const auto row = std::clamp(k, 0L, last);
            return row != k && parameters_.flag("limit") ? 0 : (y[row + 1] - y[row]) / widthOf(row);
        };
        auto rounded = std::make_shared<Table>();
        rounded->parabolas.push_back({x[0], y[0], slopeOf(-1)});
        for (std::ptrdiff_t k = 0; k < std::ssize(x); ++k) {
            const double width = std::min(widthOf(k - 1), widthOf(k));
            const double reach = parameters_.number("input_domain") * (parameters_.flag("fraction") ? width : 1);
            if (!(width > 0 && 2 * reach <= width)) {
                throw Refusal("has a table whose rounded corners overlap");
            }
            if (const double turn = slopeOf(k) - slopeOf(k - 1); turn != 0) {
                rounded->corners.insert(rounded->corners.end(), {x[k] - reach, x[k] + reach});
                rounded->parabolas.push_back(
                    {x[k] - reach, y[k] - slopeOf(k - 1) * reach, slopeOf(k - 1), turn / (4 * reach)});
                rounded->parabolas.push_back({x[k], y[k], slopeOf(k)});
            }
        }
        return algebra_->apply({Kind::table, nullptr, nullptr, rounded}, inputs_,
                               {output_->instance, [] { return "that its table gives"; }});
    }

    /// The output is  offset + part,  and `start` at the operating point.
    void limit(const Value& part, double offset, double start) {
        const double low = parameters_.number("out_lower_limit") + parameters_.number("limit_range");
        const double high = parameters_.number("out_upper_limit") - parameters_.number("limit_range");
        if (!(start >= low && start <= high)) {
            throw Refusal("starts at one of its limits");
        }
        for (const auto& [node, weight] : part.form.weights) {
            context_->limits.push_back({output_->instance, node, (low - offset) / weight, (high - offset) / weight});
        }
    }

    Value integrator() {
        const double scale = timeScaleOf(*context_);
        Value state = newState(*context_, output_->instance, scale, parameters_.number("out_ic"));
        driveState(*context_, output_->instance, state,
                   algebra_->scaled(shiftedInput(), scale * parameters_.number("gain")));
        limit(state, 0, parameters_.number("out_ic"));
        return state;
    }

    /// Its offset comes only after the operating point.
    Value differentiator() {
        const double offset = context_->isTransient() ? parameters_.number("out_offset") : 0;
        const Value slope =
            derivativeOf(*context_, output_->instance, algebra_->scaled(inputs_[0], parameters_.number("gain")));
        limit(slope, offset, 0);
        TimeFunctions& all = algebra_->functions();
        return algebra_->sum(slope, {{{}, all.ofPiecewise({all.stop(), 0, {{0, offset}}})}});
    }

    Value transfer() {
        std::vector<double> a = parameters_.numbers("den_coeff");
        std::vector<double> b = parameters_.numbers("num_coeff");
        const double unit = parameters_.number("denormalized_freq");
        if (b.size() > a.size() || a.empty() || a.front() == 0 || !(unit > 0)) {
            throw Refusal("has no proper transfer function");
        }
        std::vector<double> derivatives;
        for (int k = static_cast<int>(a.size()) - 2; k >= 0; --k) {
            derivatives.push_back(parameters_.entry("int_ic", k, 0));
        }
        const Value input = algebra_->scaled(shiftedInput(), parameters_.number("gain"));
        return filtered(*context_, output_->instance, input, {std::move(b), std::move(a), unit, derivatives});
    }

    Value recording() {
        TimeFunction ofTime = context_->recordings.timeFunctionOf(output_->instance, output_->port);
        return {{{}, context_->isTransient() ? ofTime : TimeFunction{algebra_->functions().at(ofTime, 0)}}};
    }

    Context* context_;
    Algebra* algebra_;
    const Output* output_;
    Parameters parameters_;
    std::vector<Value> inputs_;
};

}  // namespace

Value valueOfCodeModel(Context& context, const Output& output) {
    if (output.port < 0) {
        return {};
    }
    Value value = CodeModel(context, output).value();
    if (!value.isAffine() && context.brief.purpose == FOR_AC) {
        throw Refusal("is not linear");
    }
    return value;
}

}  // namespace linear
