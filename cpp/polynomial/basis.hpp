// Polynomials modulo a prime, some of which form a basis, and the matrices that reduce by that basis.
#pragma once

#include <tuple>

#include "polynomial/elimination.hpp"
#include "polynomial/pairs.hpp"

namespace toricopt::polynomial {

// Polynomials as they cross to Python: a row of exponents for each term, the number of terms of each
// polynomial, and one row with all coefficients.
using System = std::tuple<Matrix, Vector, Matrix>;

struct Product {
    Monomial factor;
    Index polynomial;

    auto operator<=>(const Product&) const = default;
};

class Basis {
  public:
    Monomials monomials;
    Order order;
    Field field;
    std::vector<std::vector<Monomial>> supports;
    Coefficients coefficients;
    std::vector<Lead> leads;  // of the basis, whose members are monic and have their terms in order

    // Stores the polynomials as they are, with an empty basis.
    Basis(const System& system, const Matrix& order_matrix, std::int64_t prime);

    // Takes the stored polynomials, which must be a Gröbner basis, as the basis.
    void adopt_all();

    Index store(std::vector<Monomial> support, std::vector<Residue> values);
    Index store(const SparseRow& row, const std::vector<Monomial>& columns);

    // Adds a stored polynomial to the basis, and drops the members whose leads it divides.
    void enter(Index polynomial);

    const Lead* divisor_of(Monomial monomial) const;

    // The matrix of these products, with a further reducer for each other monomial that a lead divides.
    // `columns` receives the monomial of each column.
    Macaulay matrix(const std::vector<Product>& reducers, const std::vector<Product>& rows,
                    std::vector<Monomial>& columns, const Control& control);

    // Replaces the basis by the reduced one, greatest lead first, and returns the matrix that did so.
    Macaulay reduce_tails(std::vector<SparseRow>& reduced, const Control& control);

    System members() const;

  private:
    std::vector<Index> column_of_;  // by monomial; `none` between calls of matrix()
};

}  // namespace toricopt::polynomial
