// The two searches. Each offers the frontier every point of its region, and returns a count of its work.
#pragma once

#include "common/control.hpp"
#include "fronts/frontier.hpp"

namespace toricopt::fronts {

// Counts nodes.
std::uint64_t branch_and_bound(const Program& program, Frontier& frontier, const Control& control);

// Counts labels.
std::uint64_t dynamic_program(const Program& program, Frontier& frontier, const Control& control);

}  // namespace toricopt::fronts
