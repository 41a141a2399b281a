#pragma once

#include <stdexcept>

namespace mexp {

/// The run cannot go on. what() is one line in the user's names.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// mexp cannot solve this circuit to tolerance, but another method may. No point has been written.
class Declined : public Error {
public:
    using Error::Error;
};

/// The DC equations are singular, though the transient ones are not. Start from a given state instead.
class NoOperatingPoint : public Error {
public:
    using Error::Error;
};

}  // namespace mexp
