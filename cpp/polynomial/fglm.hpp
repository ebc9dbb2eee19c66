// Change of order for a zero-dimensional ideal by linear algebra (Faugère, Gianni, Lazard and Mora).
#pragma once

#include <optional>

#include "polynomial/basis.hpp"

namespace toricopt::polynomial {

// The reduced basis for `target`, from a Gröbner basis for `order`.
// Nothing if the ideal has more than `most` standard monomials.
std::optional<System> change_order(const System& basis, const Matrix& order, const Matrix& target,
                                   std::int64_t prime, std::size_t most, const Control& control);

}  // namespace toricopt::polynomial
