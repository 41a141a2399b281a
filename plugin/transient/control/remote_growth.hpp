#pragma once

#include <span>
#include <vector>

#include "support/remote.hpp"
#include "transient/error/error_estimate.hpp"
#include "transient/model/growth.hpp"

namespace mexp {

/// Asks a rank to grow some of the models that it holds for the whole run, and to estimate the errors of all.
/// To ask again changes nothing, so a job that was cancelled can be repeated.
struct GrowthJob {
    struct Wish {
        Index order = 0;     ///< What the asker has of the model.
        bool grows = false;  ///< From that order.
        bool farOff = false;
    };

    /// A model without its basis.
    struct Grown {
        Matrix newReadout;  ///< Its last columns, as many as the asker lacks.
        ReducedModel::Truncation fine;
        bool isExact = false;
        ErrorFindings findings;
    };
    using Result = std::vector<Grown>;

    Side side = Side::plain;  ///< Which tells superposition from the adjoint.
    double gamma = 0;
    double resolution = 0;  ///< The window's.
    bool isSearched = false;
    OrderRange orders;
    StateScale known;
    std::vector<Wish> wishes;  ///< For each of its models.
};

/// One growth of those models of a window that other ranks hold.
class RemoteGrowth {
public:
    /// Both must outlive it.
    RemoteGrowth(const Window& window, std::span<ErrorEstimate> estimates) : window_(&window), estimates_(estimates) {}

    /// Asks each rank that holds one of the growing models, or one whose estimate is out of date.
    void post(Remote<GrowthJob>& remote, const Growth& growth, const std::vector<ReducedModel*>& growing,
              const StateScale& known);

    /// Brings the models and their estimates up to date.
    void collect(Interruption& interruption);

private:
    struct Asked {
        std::vector<Index> parts;
        Remote<GrowthJob>::Answer answer;
    };

    const Window* window_;
    std::span<ErrorEstimate> estimates_;
    std::vector<Asked> asked_;
};

}  // namespace mexp
