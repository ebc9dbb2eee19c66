// Buchberger's completion on lattice vectors. lattice/buchberger.py is its plain description.
#pragma once

#include "common/control.hpp"
#include "common/matrix.hpp"

namespace toricopt::groebner {

// The positive part of a vector leads if its first non-zero cost is positive or, with none, its first
// non-zero variable is negative. That must be a well-order on every fibre.
struct Setting {
    // The sign-constrained columns, which the fields below refer to. The others are only carried along.
    std::vector<std::size_t> variables;
    // Pairs are taken by this positive degree. It decides the speed, never the result.
    std::vector<double> schedule;
    // Non-zero for the bounded variables if the rows connect every fibre, else all zero. Two terms that
    // share such a variable come from a smaller fibre, so by induction their pair needs no work.
    Vector bounded;
    // Only the fibres with weights * x <= limits are served. No weight is negative.
    Matrix weights;
    Vector limits;
    Matrix costs;  // over all columns
};

// The reduced Gröbner basis, in the narrowest of 16, 32 and 64 bits that holds the computation.
Matrix complete(const Matrix& generators, const Setting& setting, const Control& control);

}  // namespace toricopt::groebner
