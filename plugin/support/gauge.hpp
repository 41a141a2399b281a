#pragma once

#include <algorithm>
#include <functional>
#include <thread>

namespace mexp {

/// Tells the host how far a run is, as a share that never falls. Most of the work for a span of time can come before
/// its first point, so that work counts too.
class Gauge {
public:
    Gauge(double begin, double stop) : begin_(begin), stop_(stop), written_(begin), until_(begin) {}

    /// Starts a call from the host, on this thread. Other threads' reports are passed over.
    /// `tell` may be empty, and must last as long as the reports.
    void listen(const std::function<void(double)>& tell) {
        tell_ = tell ? &tell : nullptr;
        hostThread_ = std::this_thread::get_id();
    }

    /// This share of the work is done that comes before the points up to `until`.
    void prepared(double until, double share) {
        constexpr double beforePoints = 0.8;
        if (std::this_thread::get_id() == hostThread_) {
            until_ = std::max(until_, until);
            show(shareAt(written_) + beforePoints * share * (shareAt(until) - shareAt(written_)));
        }
    }

    void written(double time) {
        if (time > written_) {
            until_ = std::max(until_, time);
            show(shown_ + (shareAt(until_) - shown_) * (time - written_) / (until_ - written_));
            written_ = time;
        }
    }

private:
    [[nodiscard]] double shareAt(double time) const { return (time - begin_) / (stop_ - begin_); }

    void show(double share) {
        constexpr double leastChange = 1e-3;
        shown_ = std::clamp(share, shown_, 1.0);
        if (tell_ != nullptr && shown_ >= told_ + leastChange) {
            (*tell_)(told_ = shown_);
        }
    }

    double begin_;
    double stop_;
    double written_;
    double until_;
    double shown_ = 0;
    double told_ = 0;
    const std::function<void(double)>* tell_ = nullptr;
    std::thread::id hostThread_;
};

}  // namespace mexp
