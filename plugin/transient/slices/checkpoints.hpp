#pragma once

#include <any>
#include <deque>
#include <type_traits>

namespace mexp {

/// Lets straight code go on after Interrupted: it is run again from its top, and passes over what it has done.
class Checkpoints {
public:
    /// Before each run of the code, which must come to its steps in the same order each time.
    void rewind() { next_ = 0; }

    /// What `step` returns, or has returned in an earlier run. The results of the steps within it last until it ends.
    template <class Step>
    std::invoke_result_t<Step>& once(const Step& step) {
        const std::size_t place = next_++;
        if (place == results_.size()) {
            results_.emplace_back();
        }
        if (!results_[place].has_value()) {
            results_[place] = step();
            results_.resize(place + 1);
        }
        next_ = place + 1;
        return std::any_cast<std::invoke_result_t<Step>&>(results_[place]);
    }

private:
    std::deque<std::any> results_;
    std::size_t next_ = 0;
};

}  // namespace mexp
