// Gaussian elimination on the sparse matrices whose rows are multiples of polynomials.
#pragma once

#include <vector>

#include "common/control.hpp"
#include "polynomial/field.hpp"

namespace toricopt::polynomial {

// The coefficients of each polynomial. All its multiples share them.
using Coefficients = std::vector<std::vector<Residue>>;

struct Multiple {
    Index polynomial;
    std::vector<Index> columns;
};

// Columns run from the greatest monomial to the least. Reducers are monic and start in distinct columns.
struct Macaulay {
    std::size_t width = 0;
    std::vector<Multiple> reducers, rows;
};

struct SparseRow {
    std::vector<Index> columns;
    std::vector<Residue> values;
};

struct Echelon {
    std::vector<SparseRow> rows;  // monic, fully reduced, by first column
    std::vector<Index> sources;   // the rows of the matrix that were independent of those before them
};

// The reduced echelon form of what the rows add to the span of the reducers.
Echelon echelon(const Macaulay& matrix, const Coefficients& coefficients, const Field& field,
                const Control& control);

// Each row reduced by the reducers alone. With `keeps_first` its first entry is left as it is.
std::vector<SparseRow> remainders(const Macaulay& matrix, const Coefficients& coefficients, bool keeps_first,
                                  const Field& field, const Control& control);

}  // namespace toricopt::polynomial
