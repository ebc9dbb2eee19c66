// Buchberger's completion on lattice vectors. lattice/buchberger.py is its plain description.
#pragma once

#include "common/control.hpp"
#include "common/matrix.hpp"

namespace toricopt::groebner {

// A row holds its sign-constrained entries, then its costs, then entries that are only carried along.
// Its positive part leads if its first non-zero cost is positive or, with none, its first non-zero
// entry is negative. That must be a well-order on every fibre.
struct Setting {
    std::size_t variables = 0, costs = 0;
    // Pairs are taken by this positive degree. It decides the speed, never the result.
    std::vector<double> schedule;
    // Non-zero for the bounded variables if the rows connect every fibre, else all zero. Two terms that
    // share such a variable come from a smaller fibre, so by induction their pair needs no work.
    Vector bounded;
    // Only the fibres with weights * x <= limits are served. No weight is negative.
    Matrix weights;
    Vector limits;
};

// The reduced Gröbner basis, in the narrowest of 16, 32 and 64 bits that holds the computation.
Matrix complete(const Matrix& generators, const Setting& setting, const Control& control);

}  // namespace toricopt::groebner
