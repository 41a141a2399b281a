#pragma once

#include <exception>
#include <string>
#include <utility>

namespace mexp::testing {

/// A predicate for BOOST_CHECK_EXCEPTION.
inline auto says(std::string words) {
    return [words = std::move(words)](const std::exception& error) {
        return std::string(error.what()).find(words) != std::string::npos;
    };
}

}  // namespace mexp::testing
