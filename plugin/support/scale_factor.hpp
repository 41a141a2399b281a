#pragma once

#include <array>
#include <string_view>
#include <utility>

namespace mexp {

/// Takes SPICE's scale factor off the front of these lower-case letters, and returns its power of ten; 0 if none is
/// there.
inline int takeScale(std::string_view& letters) {
    constexpr std::array<std::pair<std::string_view, int>, 11> scales{{{"t", 12},
                                                                       {"g", 9},
                                                                       {"meg", 6},
                                                                       {"k", 3},
                                                                       {"m", -3},
                                                                       {"u", -6},
                                                                       {"\u00b5", -6},
                                                                       {"\u03bc", -6},
                                                                       {"n", -9},
                                                                       {"p", -12},
                                                                       {"f", -15}}};
    for (const auto& [name, exponent] : scales) {
        if (letters.starts_with(name)) {
            letters.remove_prefix(name.size());
            return exponent;
        }
    }
    return 0;
}

}  // namespace mexp
