// Extreme rays and circuits by the double description method; polyhedra/rays.py tells it in Python.
#pragma once

#include <vector>

#include "common/control.hpp"
#include "common/matrix.hpp"

namespace toricopt {

// The primitive vectors of minimal support in the span of `basis`. Each column's sign is 0 (ignored),
// 1 (not negative) or 2 (either sign). Row i is positive in column pivots[i], where the others are zero.
// The rows come sorted. Throws std::overflow_error past 64 bits.
Matrix double_description(std::vector<Vector> basis, const std::vector<std::size_t>& pivots,
                          const std::vector<int>& signs, const Control& control);

}  // namespace toricopt
