// Multi-objective branch and bound.
#pragma once

#include "common/control.hpp"
#include "fronts/frontier.hpp"

namespace toricopt::fronts {

// Offers the frontier every point of its region, and returns the number of nodes.
std::uint64_t branch_and_bound(const Program& program, Frontier& frontier, const Control& control);

}  // namespace toricopt::fronts
