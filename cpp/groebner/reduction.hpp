// Lattice bases in checked 64-bit arithmetic: LLL reduction, kernels and Hermite forms.
#pragma once

#include <utility>

#include "common/control.hpp"
#include "common/matrix.hpp"

namespace toricopt::groebner {

// A short basis of the lattice that the independent rows span. Floats choose the steps, but each
// step is exact and unimodular, so the lattice never changes.
Matrix lll(Matrix basis, const Control& control);

// Each row less a nearby vector of the lattice that the independent rows of `basis` span.
Matrix size_reduce(const Matrix& rows, Matrix basis, const Control& control);

// (P, K): together a basis of Z^n, where K is a short basis of ker A and the rows of P A^T are in
// echelon form.
std::pair<Matrix, Matrix> split_kernel(const Matrix& matrix, const Control& control);

// The row Hermite form of the first `columns` columns; the others undergo the same row operations.
Matrix hermite(Matrix matrix, std::size_t columns, const Control& control);

// In ascending lexicographic order.
Matrix sorted_rows(const Matrix& matrix);

}  // namespace toricopt::groebner
