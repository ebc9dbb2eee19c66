// Which vectors of a generating set a minimal Markov basis needs.
#pragma once

#include "common/control.hpp"
#include "common/matrix.hpp"

namespace toricopt::groebner {

enum Verdict { redundant = 0, needed = 1, undecided = 2 };

// The rows generate a pointed lattice ideal and are sorted by a positive grading. A row is needed if
// the earlier ones do not connect its two terms, and undecided if `most_points` did not show which.
Vector sift_generators(const Matrix& generators, std::size_t most_points, const Control& control);

}  // namespace toricopt::groebner
