// Multi-objective dynamic programming.
#pragma once

#include "common/control.hpp"
#include "fronts/frontier.hpp"

namespace toricopt::fronts {

// Offers the frontier every point of its region, and returns the number of labels kept.
std::uint64_t dynamic_program(const Program& program, Frontier& frontier, const Control& control);

}  // namespace toricopt::fronts
