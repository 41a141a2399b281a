#include "waveform/files/data_file.hpp"

#include <boost/test/unit_test.hpp>
#include <sstream>

#include "reference/builder.hpp"
#include "waveform/files/cells.hpp"

using namespace mexp::datafile;
using mexp::testing::Dice;

namespace {

/// The line and the cause.
std::string refusalOf(std::string_view text) {
    try {
        (void)readColumns(text, 2);
        return "none";
    } catch (const DataFault& fault) {
        return std::to_string(fault.line) + ": " + fault.what();
    }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(data_files)

BOOST_AUTO_TEST_CASE(a_random_table_is_read_back_to_the_last_bit_in_any_style) {
    const std::array separators{" ", "\t", ",", ", ", ";"};
    for (int seed = 0; seed < 300; ++seed) {
        Dice dice(seed);
        const std::string_view separator = separators[seed % separators.size()];
        const bool hasDecimalCommas = separator == ";" && dice.chance(0.5);
        const char* quote = dice.chance(0.2) ? "\"" : "";
        const char* end = dice.chance(0.5) ? "\r\n" : "\n";
        const int columns = dice.between(2, 4);
        std::ostringstream text;
        text.precision(17);
        if (dice.chance(0.5)) {
            text << "time" << separator << "load" << end;
        }
        std::vector<double> numbers;
        double time = 0;
        for (int rows = dice.between(2, 20); rows > 0; --rows) {
            for (int k = 0; k < columns; ++k) {
                numbers.push_back(k == 0 ? time += dice.logUniform(1e-9, 1) : dice.uniform(-5, 5));
                text << (k > 0 ? separator : "") << quote << numbers.back() << quote;
            }
            text << end << (dice.chance(0.1) ? "# a remark\n" : "");
        }
        std::string file = text.str();
        std::ranges::replace(file, '.', hasDecimalCommas ? ',' : '.');
        BOOST_TEST_REQUIRE(readColumns(file, columns) == numbers, file);
    }
}

BOOST_AUTO_TEST_CASE(a_number_may_have_a_scale_factor_and_a_unit) {
    BOOST_TEST((numberIn("2500m") == 2.5 && numberIn("1.5 kV") == 1500 && numberIn("2meg") == 2e6));
    BOOST_TEST((numberIn("\u22123\u00b5s") == -3e-6 && numberIn("5A") == 5));
    for (const char* unclear : {"1M", "2min", "1500 m", "1e999", "nan", ""}) {
        BOOST_TEST(!numberIn(unclear), unclear);
    }
}

BOOST_AUTO_TEST_CASE(further_columns_titles_and_footers_are_passed_over) {
    BOOST_TEST(readColumns("Scope export\n0 1 9\n1 2 9\n2 rows\n", 2) == std::vector<double>({0, 1, 1, 2}));
}

BOOST_AUTO_TEST_CASE(steps_are_summed_and_need_not_rise_but_must_not_be_negative) {
    BOOST_TEST(readColumns("1 7\n2 8\n1 9\n3 rows\n", 2, Times::steps) == std::vector<double>({1, 7, 3, 8, 4, 9}));
    BOOST_CHECK_THROW((void)readColumns("1 7\n2 8\n-1 9\n", 2, Times::steps), DataFault);
}

BOOST_AUTO_TEST_CASE(a_text_that_may_mean_two_tables_or_none_is_refused_with_its_line) {
    const std::vector<std::pair<const char*, const char*>> cases{
        {"0,5 2,5\n1,5 3,5\n", "1: commas that may be decimal marks"},
        {"0;1.500\n1;2.500\n", "1: the number 1.500, whose mark may group thousands"},
        {"0;1.5\n1;2,5\n", "2: both points and commas"},
        {"0,1\n1,\n2,3\n", "2: an empty cell"},
        {"0\t1\t5\n1\t\t5\n2\t3\t5\n", "2: an empty cell"},
        {"0,1\n2,1,500\n3,2\n", "2: more values than in another row"},
        {"0 1\n2 1\n1 1\n", "3: times that fall"},
        {"0 1\n1 #N/A\n2 1\n", "2: \"#N/A\" for a number"},
        {"1 1\n1 2\n", "0: the same time in every row"},
        {"0 1\n", "0: fewer than two rows"}};
    for (const auto& [text, refusal] : cases) {
        BOOST_TEST(refusalOf(text).starts_with(refusal), refusalOf(text) << ", not " << refusal);
    }
}

BOOST_AUTO_TEST_SUITE_END()
