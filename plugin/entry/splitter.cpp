// The mexp_splitter of mexp/plugin.h, over mexp::Split.

#include <utility>

#include "entry/conversion.hpp"
#include "entry/run.hpp"

namespace mexp::entry {

namespace {

using Blocks = mexp_run::Blocks;

Boundary boundaryOf(const mexp_boundary* sized, const Circuit& circuit) {
    const mexp_boundary given = readSized(sized, "boundary");
    const auto unknowns = listOf(given.kept_unknowns, std::max(circuit.unknownCount, 0) + 1U, "kept unknowns");
    const auto elements = listOf(given.kept_elements, circuit.elements.size(), "kept elements");
    return {{unknowns.begin(), unknowns.end()},
            {elements.begin(), elements.end()},
            given.device_count,
            given.at_any_cost != 0};
}

void refresh(Blocks& blocks) {
    blocks.blocks.resize(blocks.split->parts().size());
    std::ranges::transform(blocks.split->parts(), blocks.blocks.begin(), [](const Split::Part& part) {
        const Companion& companion = part.block->companion();
        return mexp_block{part.network.ports.size(), part.network.ports.data(), companion.shunts.data(),
                          companion.impedances.data(), companion.voltages.data()};
    });
    blocks.layout.blocks = blocks.blocks.data();
    blocks.layout.block_count = blocks.blocks.size();
    blocks.layout.next_corner = blocks.split->nextBreakpoint();
}

void layOut(Blocks& blocks, const Circuit& circuit) {
    blocks.innerUnknowns.resize(circuit.unknownCount + 1);
    blocks.innerElements.resize(circuit.elements.size());
    for (const Split::Part& part : blocks.split->parts()) {
        for (const int number : part.network.inner) {
            blocks.innerUnknowns[number] = 1;
        }
        for (const int index : part.network.elements) {
            blocks.innerElements[index] = 1;
        }
    }
    blocks.layout.size = sizeof blocks.layout;
    blocks.layout.inner_unknowns = blocks.innerUnknowns.data();
    blocks.layout.inner_elements = blocks.innerElements.data();
    refresh(blocks);
}

/// `guarded`, for an action on the blocks that `split` has set up.
template <typename Action>
mexp_status withBlocks(mexp_run* run, Action action) {
    if (run == nullptr) {
        return MEXP_FAILED;
    }
    return guarded(*run, [&] {
        if (!run->blocks.split) {
            throw Error("the run is not a split one");
        }
        action(run->blocks);
        refresh(run->blocks);
        return MEXP_DONE;
    });
}

/// For the calls that cannot be made again.
mexp_status finalIfPaused(mexp_run* run, mexp_status status) {
    return status == MEXP_PAUSED ? fail(*run, status, "the start was interrupted") : status;
}

void requireTurn(bool holds) {
    if (!holds) {
        throw Error("the host's calls for a step are out of order");
    }
}

std::span<const double> currentsOf(const Blocks& blocks, const double* currents) {
    return listOf(currents, blocks.split->portCount(), "currents");
}

void readProbes(const Blocks& blocks, double* values) {
    listOf(values, blocks.probes, "room for the probes");
    blocks.split->readProbes(values);
}

mexp_run* split(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis,
                const mexp_boundary* boundary) {
    auto* run = new (std::nothrow) mexp_run;
    if (run == nullptr) {
        return nullptr;
    }
    const mexp_status status = guarded(*run, [&] {
        run->host = readSized(host, "callbacks");
        const Circuit given = circuitOf(circuit, run->host);
        const Analysis wanted = analysisOf(analysis, given.unknownCount);
        run->blocks.probes = wanted.probes.size();
        run->blocks.split = std::make_unique<Split>(given, wanted, boundaryOf(boundary, given), optionsOf(analysis),
                                                    interruptionOf(run->host, true));
        layOut(run->blocks, given);
        return MEXP_DONE;
    });
    finalIfPaused(run, status);
    return run;
}

const mexp_layout* layout(const mexp_run* run) {
    return run != nullptr && run->blocks.layout.block_count > 0 ? &run->blocks.layout : nullptr;
}

mexp_status start(mexp_run* run, const double* currents, double* values) {
    return finalIfPaused(run, withBlocks(run, [&](Blocks& blocks) {
                             blocks.split->start(currentsOf(blocks, currents));
                             readProbes(blocks, values);
                         }));
}

mexp_status prepareStep(mexp_run* run, double time, double step, std::int32_t order) {
    return withBlocks(run, [&](Blocks& blocks) {
        blocks.split->prepare(time, step, order == 1 ? Hold::euler : Hold::linear);
        blocks.prepared = true;
        blocks.reviewed = false;
    });
}

mexp_status review(mexp_run* run, const double* currents) {
    return withBlocks(run, [&](Blocks& blocks) {
        requireTurn(blocks.prepared);
        const Review found = blocks.split->review(currentsOf(blocks, currents));
        blocks.prepared = blocks.reviewed = !found.repeat;
        blocks.layout.repeat = found.repeat ? 1 : 0;
        std::ranges::copy(found.longest, std::begin(blocks.layout.longest_step));
    });
}

mexp_status accept(mexp_run* run, double* values) {
    return withBlocks(run, [&](Blocks& blocks) {
        requireTurn(blocks.reviewed);
        blocks.split->accept();
        blocks.prepared = blocks.reviewed = false;
        readProbes(blocks, values);
    });
}

mexp_status revise(mexp_run* run, const mexp_circuit* circuit) {
    return withBlocks(run, [&](Blocks& blocks) {
        blocks.split->revise(circuitOf(circuit, run->host));
        blocks.prepared = blocks.reviewed = false;
    });
}

mexp_status restart(mexp_run* run, const mexp_circuit* circuit, const mexp_analysis* analysis) {
    return withBlocks(run, [&](Blocks& blocks) {
        blocks.split->restart(circuitOf(circuit, run->host), optionsOf(analysis));
        blocks.prepared = blocks.reviewed = false;
    });
}

mexp_status conclude(mexp_run* run) {
    return withBlocks(run, [](Blocks& blocks) { blocks.split->conclude(); });
}

const char* warning(mexp_run* run) {
    if (run != nullptr && run->transient && !run->transient->statistics().caveat.empty() &&
        !std::exchange(run->hasWarned, true)) {
        return run->transient->statistics().caveat.c_str();
    }
    if (run == nullptr || !run->blocks.split || run->blocks.split->warnings.empty()) {
        return nullptr;
    }
    store(run->line, run->blocks.split->warnings.front().c_str());
    run->blocks.split->warnings.pop_front();
    return run->line.data();
}

}  // namespace

const mexp_splitter splitter{
    sizeof(mexp_splitter), split, layout, start, prepareStep, review, accept, revise, conclude, warning, restart};

}  // namespace mexp::entry
