#include "linear/operations.hpp"

#include <algorithm>

namespace linear {
namespace {

using Kind = Operation::Kind;

/// The rows of a pwl(), as ptfuncs.c has them.
struct Rows {
    int count;
    const double* numbers;
};

/// It goes on straight beyond its first and its last row. Where ngspice allows, the arguments may fall, and a repeated
/// one is a jump.
std::shared_ptr<Table> tableOf(const INPparseNode& node) {
    const Rows& given = *static_cast<const Rows*>(node.data);
    std::vector<std::pair<double, double>> rows;
    for (int k = 0; k + 1 < given.count; k += 2) {
        rows.emplace_back(given.numbers[k], given.numbers[k + 1]);
    }
    if (rows.size() < 2) {
        throw Refusal("has a pwl() of fewer than two rows");
    }
    if (rows.back().first == rows[rows.size() - 2].first) {
        throw Refusal("has a pwl() that ends in a jump");
    }
    if (rows[0].first > rows[1].first) {
        std::ranges::reverse(rows);
    }
    auto table = std::make_shared<Table>();
    for (std::size_t k = 0; k + 1 < rows.size(); ++k) {
        const auto [x, y] = rows[k];
        if (const double width = rows[k + 1].first - x; width > 0) {
            table->corners.push_back(x);
            table->parabolas.push_back({x, y, (rows[k + 1].second - y) / width});
        }
    }
    table->corners.erase(table->corners.begin());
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
