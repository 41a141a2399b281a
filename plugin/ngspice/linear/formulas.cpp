// B sources, from their parse trees.
#include <numbers>

#include "linear/check.hpp"
#include "linear/operations.hpp"

namespace linear {
namespace {

bool isSum(const INPparseNode& node) {
    return node.type == PT_PLUS || node.type == PT_MINUS;
}

// NOLINTBEGIN(misc-no-recursion): as deep as the formula, but for its sums
class Formula {
public:
    Formula(Context& context, const Output& output)
        : context_(&context),
          output_(&output),
          tree_(reinterpret_cast<const ASRCinstance*>(output.instance)->ASRCtree) {
        std::ranges::transform(output.inputs, std::back_inserter(inputs_), context.unknown);
    }

    Value value() { return checkedValueOf(*reinterpret_cast<const INPparseTree*>(tree_)->tree); }

    /// ngspice's own derivatives, at the operating point.
    Value linearized() {
        std::vector<double> values;
        for (const int number : output_->inputs) {
            values.push_back(context_->brief.operating[number]);
        }
        std::vector<double> slopes(values.size());
        double unused = 0;
        if (tree_->IFeval(tree_, context_->ckt->CKTgmin, &unused, values.data(), slopes.data()) != OK) {
            throw Refusal("has no value at the operating point");
        }
        Value total;
        for (std::size_t k = 0; k < slopes.size(); ++k) {
            total = context_->algebra.sum(std::move(total), inputs_[k], slopes[k]);
        }
        return total;
    }

private:
    Value checkedValueOf(const INPparseNode& node) {
        Check check(*context_, output_->instance, inputs_);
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
                return Value::constant(context_->ckt->CKTtemp - CONSTCtoK);
            case PT_TIME:
                if (context_->brief.purpose == FOR_SWEEP) {
                    throw Refusal("reads the time in a DC sweep");
                }
                return context_->isTransient() ? Value{{{}, context_->algebra.functions().time()}} : Value{};
            case PT_FREQUENCY:
                if (context_->brief.purpose == FOR_AC) {
                    throw Refusal("depends on the frequency");
                }
                return Value::constant(context_->ckt->CKTomega / 2 / std::numbers::pi);
            case PT_PLUS:
            case PT_MINUS:
                return sumOf(node);
            default:
                return callOf(node);
        }
    }

    Value sumOf(const INPparseNode& last) {
        std::vector<const INPparseNode*> sums{&last};
        while (isSum(*sums.back()->left)) {
            sums.push_back(sums.back()->left);
        }
        Value total = valueOf(*sums.back()->left);
        for (; !sums.empty(); sums.pop_back()) {
            total = context_->algebra.sum(std::move(total), valueOf(*sums.back()->right),
                                          sums.back()->type == PT_PLUS ? 1 : -1);
        }
        return total;
    }

    Value callOf(const INPparseNode& node) {
        if (node.type == PT_FUNCTION && node.funcnum == PTF_UMINUS) {
            return context_->algebra.scaled(valueOf(*node.left), -1);
        }
        if (node.type == PT_FUNCTION && node.funcnum == PTF_DDT && context_->brief.purpose != FOR_AC) {
            return derivativeOf(*context_, output_->instance, checkedValueOf(*node.left));
        }
        const auto [operation, arguments] = applicationOf(node);
        std::vector<Value> values;
        values.reserve(arguments.size());
        for (const INPparseNode* argument : arguments) {
            values.push_back(valueOf(*argument));
        }
        constexpr std::size_t longestText = 80;
        return context_->algebra.apply(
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

    Context* context_;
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

Value valueOfFormula(Context& context, const Output& output) {
    Formula formula(context, output);
    const Value value = formula.value();
    return context.algebra.scaled(!value.isAffine() && context.brief.purpose == FOR_AC ? formula.linearized() : value,
                                  factorOf(output.instance));
}

}  // namespace linear
