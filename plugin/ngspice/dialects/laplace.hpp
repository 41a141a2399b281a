#pragma once

#include "dialects/line.hpp"

namespace dialects {

/// What stands for the source `line` until the parameters of its formula are known.
[[nodiscard]] Lines laplaceLines(const Line& line, const std::string& input, const std::string& formula,
                                 const std::string& gain);

}  // namespace dialects
