// B sources, from their parse trees.
#include <numbers>

#include "linear/check.hpp"

namespace linear {
namespace {

using Kind = Operation::Kind;

/// The rows of a pwl(), as ptfuncs.c has them.
struct Rows {
    int count;
    const double* numbers;
};

/// It goes on straight beyond its first and its last row.
std::shared_ptr<signals::Table> tableOf(const INPparseNode& node) {
    const Rows& rows = *static_cast<const Rows*>(node.data);
    if (rows.count < 4) {
        throw Refusal("has a pwl() of fewer than two rows");
    }
    auto table = std::make_shared<signals::Table>();
    for (const double* row = rows.numbers; row + 3 < rows.numbers + rows.count; row += 2) {
        if (row > rows.numbers) {
            table->corners.push_back(row[0]);
        }
        table->arcs.push_back({row[0], row[1], (row[3] - row[1]) / (row[2] - row[0])});
    }
    table->own = [function = PTunary_with_private(node.function), data = node.data](double x) {
        return function(x, data);
    };
    return table;
}

/// For a function that is straight below 0, and above it or up to 1 and beyond.
std::shared_ptr<signals::Table> tableOf(double (*function)(double), bool turnsAtOne) {
    auto table = std::make_shared<signals::Table>();
    table->corners = turnsAtOne ? std::vector{0.0, 1.0} : std::vector{0.0};
    for (double x = -1; table->arcs.size() <= table->corners.size(); ++x) {
        const double slope = (function(x + 0.75) - function(x + 0.25)) * 2;
        table->arcs.push_back({0, function(x + 0.25) - slope * (x + 0.25), slope});
    }
    return table;
}

Operation unaryOperation(const INPparseNode& node) {
    const auto function = PTunary(node.function);
    static const std::map<int, Kind> kinds{
        {PTF_ACOS, Kind::arc},        {PTF_ACOSH, Kind::arc},        {PTF_ASIN, Kind::arc},      {PTF_ATANH, Kind::arc},
        {PTF_ATAN, Kind::flattening}, {PTF_ASINH, Kind::flattening}, {PTF_COS, Kind::cos},       {PTF_COSH, Kind::cosh},
        {PTF_EXP, Kind::exp},         {PTF_LOG, Kind::root},         {PTF_LOG10, Kind::root},    {PTF_SQRT, Kind::root},
        {PTF_SIN, Kind::sin},         {PTF_SINH, Kind::sinh},        {PTF_TAN, Kind::tan},       {PTF_TANH, Kind::tanh},
        {PTF_CEIL, Kind::wholeSteps}, {PTF_FLOOR, Kind::wholeSteps}, {PTF_NINT, Kind::halfSteps}};
    if (const auto found = kinds.find(node.funcnum); found != kinds.end()) {
        return {found->second, function};
    }
    if (node.funcnum == PTF_PWL) {
        return {Kind::table, nullptr, nullptr, tableOf(node)};
    }
    if ((node.funcnum >= PTF_ABS && node.funcnum <= PTF_USTEP2) ||
        (node.funcnum >= PTF_EQ0 && node.funcnum <= PTF_LE0)) {
        return {Kind::table, function, nullptr, tableOf(function, node.funcnum == PTF_USTEP2)};
    }
    throw Refusal(std::string("calls ") + node.funcname + "()");
}

bool takesTwo(const INPparseNode& node) {
    return node.funcnum >= PTF_POW && node.funcnum <= PTF_MAX;
}

bool isSum(const INPparseNode& node) {
    return node.type == PT_PLUS || node.type == PT_MINUS;
}

// NOLINTBEGIN(misc-no-recursion): as deep as the formula, but for its sums
class Formula {
public:
    Formula(Surroundings& around, const Output& output)
        : around_(&around), output_(&output), tree_(reinterpret_cast<const ASRCinstance*>(output.instance)->ASRCtree) {
        std::ranges::transform(output.inputs, std::back_inserter(inputs_), around.unknown);
    }

    Value value() { return checkedValueOf(*reinterpret_cast<const INPparseTree*>(tree_)->tree); }

    /// ngspice's own derivatives, at the operating point.
    Value linearized() {
        std::vector<double> values;
        for (const int number : output_->inputs) {
            values.push_back(around_->brief.operating[number]);
        }
        std::vector<double> slopes(values.size());
        double unused = 0;
        if (tree_->IFeval(tree_, around_->ckt->CKTgmin, &unused, values.data(), slopes.data()) != OK) {
            throw Refusal("has no value at the operating point");
        }
        Value total;
        for (std::size_t k = 0; k < slopes.size(); ++k) {
            total = around_->algebra.sum(std::move(total), inputs_[k], slopes[k]);
        }
        return total;
    }

private:
    Value checkedValueOf(const INPparseNode& node) {
        Check check(*around_, output_->instance, inputs_);
        Value value = valueOf(node);
        check.compare(node, nodeCount_, value);
        return value;
    }

    Value valueOf(const INPparseNode& node) {
        ++nodeCount_;
        switch (node.type) {
            case PT_CONSTANT:
                return Value::constant(node.constant);
            case PT_VAR:
                return inputs_[node.valueIndex];
            case PT_TEMPERATURE:
                return Value::constant(around_->ckt->CKTtemp - CONSTCtoK);
            case PT_TIME:
                if (around_->brief.purpose == FOR_SWEEP) {
                    throw Refusal("reads the time in a DC sweep");
                }
                return around_->isTransient() ? Value{{{}, around_->algebra.signals().time()}} : Value{};
            case PT_FREQUENCY:
                if (around_->brief.purpose == FOR_AC) {
                    throw Refusal("depends on the frequency");
                }
                return Value::constant(around_->ckt->CKTomega / 2 / std::numbers::pi);
            case PT_PLUS:
            case PT_MINUS:
                return sumOf(node);
            case PT_TIMES:
            case PT_DIVIDE:
            case PT_POWER: {
                const Kind kind = node.type == PT_TIMES    ? Kind::times
                                  : node.type == PT_DIVIDE ? Kind::divide
                                                           : Kind::power;
                return apply({kind, nullptr, PTbinary(node.function)}, node, {node.left, node.right});
            }
            case PT_TERN:
                return apply({Kind::choice}, node, {node.left, node.right->left, node.right->right});
            case PT_FUNCTION:
                return callOf(node);
            default:
                throw Refusal("has a formula that ngspice cannot evaluate");
        }
    }

    Value sumOf(const INPparseNode& last) {
        std::vector<const INPparseNode*> sums{&last};
        while (isSum(*sums.back()->left)) {
            sums.push_back(sums.back()->left);
        }
        Value total = valueOf(*sums.back()->left);
        for (; !sums.empty(); sums.pop_back()) {
            total = around_->algebra.sum(std::move(total), valueOf(*sums.back()->right),
                                         sums.back()->type == PT_PLUS ? 1 : -1);
        }
        return total;
    }

    Value callOf(const INPparseNode& node) {
        if (takesTwo(node) && node.left->type == PT_COMMA) {
            const Kind kind = node.funcnum == PTF_MIN   ? Kind::least
                              : node.funcnum == PTF_MAX ? Kind::most
                                                        : Kind::power;
            return apply({kind, nullptr, PTbinary(node.function)}, node, {node.left->left, node.left->right});
        }
        if (node.funcnum == PTF_UMINUS) {
            return around_->algebra.scaled(valueOf(*node.left), -1);
        }
        if (node.funcnum == PTF_DDT && around_->brief.purpose != FOR_AC) {
            return derivativeOf(*around_, output_->instance, checkedValueOf(*node.left));
        }
        return apply(unaryOperation(node), node, {node.left});
    }

    Value apply(const Operation& operation, const INPparseNode& node,
                std::initializer_list<const INPparseNode*> arguments) {
        std::vector<Value> values;
        for (const INPparseNode* argument : arguments) {
            values.push_back(valueOf(*argument));
        }
        constexpr std::size_t longestText = 80;
        return around_->algebra.apply(
            operation, values, {output_->instance, [&] {
                                    const std::string text = textOf(node);
                                    return text.size() > longestText ? text.substr(0, longestText) + "..." : text;
                                }});
    }

    std::string variableText(int index) const {
        if (tree_->varTypes[index] == IF_NODE) {
            return std::string("v(") + tree_->vars[index].nValue->name + ")";
        }
        return std::string("i(") + tree_->vars[index].uValue + ")";
    }

    std::string operandText(const INPparseNode& node, bool isProductBare) const {
        const bool isProduct = node.type == PT_TIMES || node.type == PT_DIVIDE;
        const bool isBare =
            node.type > PT_POWER ? node.type != PT_TERN && !isComparison(node) : isProduct && isProductBare;
        return isBare ? textOf(node) : "(" + textOf(node) + ")";
    }

    static bool isComparison(const INPparseNode& node) {
        return node.type == PT_FUNCTION && node.funcnum >= PTF_EQ0 && node.funcnum <= PTF_LE0 &&
               node.left->type == PT_MINUS;
    }

    std::string textOf(const INPparseNode& node) const {
        static constexpr std::array comparisons{"==", "!=", ">", "<", ">=", "<="};
        static constexpr std::array constants{"time", "temper", "hertz"};
        if (node.type == PT_CONSTANT) {
            return adopted(tprintf("%g", node.constant));
        }
        if (node.type == PT_VAR || node.type >= PT_TIME) {
            return node.type == PT_VAR ? variableText(node.valueIndex) : constants.at(node.type - PT_TIME);
        }
        if (node.type == PT_TERN) {
            return textOf(*node.left) + " ? " + textOf(*node.right->left) + " : " + textOf(*node.right->right);
        }
        if (isComparison(node)) {
            return textOf(*node.left->left) + comparisons.at(node.funcnum - PTF_EQ0) + textOf(*node.left->right);
        }
        if (node.type == PT_FUNCTION) {
            return node.funcname + ("(" + textOf(*node.left)) + (node.funcnum == PTF_PWL ? ",...)" : ")");
        }
        const bool isLoose = isSum(node) || node.type == PT_COMMA;
        return (isLoose ? textOf(*node.left) : operandText(*node.left, node.type != PT_POWER)) + node.funcname +
               operandText(*node.right, isLoose);
    }

    Surroundings* around_;
    const Output* output_;
    IFparseTree* tree_;
    std::vector<Value> inputs_;
    std::size_t nodeCount_ = 0;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

double factorOf(const GENinstance* source) {
    constexpr double nominal = 300.15;  // whatever tnom is
    const auto& own = *reinterpret_cast<const ASRCinstance*>(source);
    const double rise = own.ASRCtemp + own.ASRCdtemp - nominal;
    const double heat = 1 + own.ASRCtc1 * rise + own.ASRCtc2 * rise * rise;
    return (own.ASRCreciproctc == 1 ? 1 / heat : heat) * (own.ASRCreciprocm == 1 ? 1 / own.ASRCm : own.ASRCm);
}

Value valueOfFormula(Surroundings& around, const Output& output) {
    Formula formula(around, output);
    const Value value = formula.value();
    return around.algebra.scaled(!value.isAffine() && around.brief.purpose == FOR_AC ? formula.linearized() : value,
                                 factorOf(output.instance));
}

}  // namespace linear
