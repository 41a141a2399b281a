#pragma once

#include <stdexcept>
#include <string>

namespace mexp::datafile {

/// What a file has that keeps it from being read.
struct DataFault : std::runtime_error {
    DataFault(const std::string& cause, std::size_t givenLine, std::string givenRemedy = {})
        : std::runtime_error(cause), line(givenLine), remedy(std::move(givenRemedy)) {}

    std::size_t line;  ///< 0 if it is in none.
    std::string remedy;
};

}  // namespace mexp::datafile
