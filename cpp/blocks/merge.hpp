// One stage of dynamic programming over blocks, on losses: doubles that are not negative and add up.
#pragma once

#include <vector>

#include "common/control.hpp"
#include "common/matrix.hpp"

namespace toricopt::blocks {

// A row of losses for each state or option. The caller owns the entries.
struct Losses {
    const double* entries;
    std::size_t rows, columns;

    const double* operator[](std::size_t row) const { return entries + row * columns; }
};

// The pairs (state, option) whose summed losses are within `limits` and not surely dominated.
//
// The first `equal` columns must agree for one pair to dominate another. The next errors.size() columns
// are compared, each with that relative error, where 0 means exact. The rest only have limits.
Matrix merge(Losses states, Losses options, const std::vector<double>& limits, std::size_t equal,
             const std::vector<double>& errors, const Control& control);

// The pairs (suffix, option) that some state completes within `limits`.
Matrix completable(Losses suffixes, Losses options, Losses states, const std::vector<double>& limits,
                   const Control& control);

}  // namespace toricopt::blocks
