#include "linear/operations.hpp"

namespace linear {
namespace {

using Kind = Operation::Kind;

/// The rows of a pwl(), as ptfuncs.c has them.
struct Rows {
    int count;
    const double* numbers;
};

/// It goes on straight beyond its first and its last row.
std::shared_ptr<Table> tableOf(const INPparseNode& node) {
    const Rows& rows = *static_cast<const Rows*>(node.data);
    if (rows.count < 4) {
        throw Refusal("has a pwl() of fewer than two rows");
    }
    auto table = std::make_shared<Table>();
    for (const double* row = rows.numbers; row + 3 < rows.numbers + rows.count; row += 2) {
        if (row > rows.numbers) {
            table->corners.push_back(row[0]);
        }
        table->parabolas.push_back({row[0], row[1], (row[3] - row[1]) / (row[2] - row[0])});
    }
    table->own = [function = PTunary_with_private(node.function), data = node.data](double x) {
        return function(x, data);
    };
    return table;
}

/// For a function that is straight below 0, and above it or up to 1 and beyond.
std::shared_ptr<Table> tableOf(double (*function)(double), bool turnsAtOne) {
    auto table = std::make_shared<Table>();
    table->corners = turnsAtOne ? std::vector{0.0, 1.0} : std::vector{0.0};
    for (double x = -1; table->parabolas.size() <= table->corners.size(); ++x) {
        const double slope = (function(x + 0.75) - function(x + 0.25)) * 2;
        table->parabolas.push_back({0, function(x + 0.25) - slope * (x + 0.25), slope});
    }
    return table;
}

Operation unaryOperation(const INPparseNode& node) {
    const auto function = PTunary(node.function);
    static const std::map<int, Kind> kinds{
        {PTF_ACOS, Kind::inverse},  {PTF_ACOSH, Kind::inverse},   {PTF_ASIN, Kind::inverse},
        {PTF_ATANH, Kind::inverse}, {PTF_ATAN, Kind::flattening}, {PTF_ASINH, Kind::flattening},
        {PTF_COS, Kind::cos},       {PTF_COSH, Kind::cosh},       {PTF_EXP, Kind::exp},
        {PTF_LOG, Kind::root},      {PTF_LOG10, Kind::root},      {PTF_SQRT, Kind::root},
        {PTF_SIN, Kind::sin},       {PTF_SINH, Kind::sinh},       {PTF_TAN, Kind::tan},
        {PTF_TANH, Kind::tanh},     {PTF_CEIL, Kind::wholeSteps}, {PTF_FLOOR, Kind::wholeSteps},
        {PTF_NINT, Kind::halfSteps}};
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

}  // namespace

Application applicationOf(const INPparseNode& node) {
    const auto binary = [&](Kind kind, const INPparseNode& pair) {
        return Application{{kind, nullptr, PTbinary(node.function)}, {pair.left, pair.right}};
    };
    switch (node.type) {
        case PT_PLUS:
            return binary(Kind::plus, node);
        case PT_MINUS:
            return binary(Kind::minus, node);
        case PT_TIMES:
            return binary(Kind::times, node);
        case PT_DIVIDE:
            return binary(Kind::divide, node);
        case PT_POWER:
            return binary(Kind::power, node);
        case PT_TERN:
            return {{Kind::choice}, {node.left, node.right->left, node.right->right}};
        case PT_FUNCTION:
            if (node.funcnum >= PTF_POW && node.funcnum <= PTF_MAX && node.left->type == PT_COMMA) {
                const int number = node.funcnum;
                return binary(number == PTF_MIN   ? Kind::least
                              : number == PTF_MAX ? Kind::most
                                                  : Kind::power,
                              *node.left);
            }
            return {unaryOperation(node), {node.left}};
        default:
            throw Refusal("has a formula that ngspice cannot evaluate");
    }
}

}  // namespace linear
