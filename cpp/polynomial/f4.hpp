// Reduced Gröbner bases modulo a prime by Faugère's F4: all pairs of one degree are reduced in one matrix.
#pragma once

#include <optional>

#include "polynomial/basis.hpp"

namespace toricopt::polynomial {

class Completion {
  public:
    // With `records`, the matrices are kept for replay(), without the rows that reduced to zero.
    // With `is_basis` the generators are a monic Gröbner basis, with their terms in order, to be reduced.
    Completion(const System& generators, const Matrix& order, std::int64_t prime, bool records,
               bool is_basis, const Control& control);

    const System& basis() const { return basis_; }

    // Of a recorded run: the monomials at which the rows started that did not reduce to zero.
    const Matrix& fruitful() const { return fruitful_; }

    // The coefficients of the basis when the generators have these coefficients modulo another prime, or
    // nothing if some step gives other terms. The skipped rows are taken on trust, so this proves nothing.
    std::optional<Matrix> replay(const Matrix& values, std::int64_t prime, const Control& control) const;

  private:
    struct Step {
        Macaulay matrix;
        std::vector<std::vector<Index>> outcome;  // the columns of each row that came out
    };

    void record(Macaulay matrix, std::vector<SparseRow>& outcome);

    Vector lengths_;
    Matrix fruitful_;
    std::vector<Step> steps_;
    System basis_;
};

// Polynomials with these leads, none dividing another, are a Gröbner basis if these pairs reduce to zero.
Matrix critical_pairs(const Matrix& leads, const Control& control);

}  // namespace toricopt::polynomial
