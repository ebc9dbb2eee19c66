// Graver and Hilbert bases by project-and-lift; lattice/conformal.py tells it in Python.
#pragma once

#include <algorithm>
#include <vector>

#include "common/control.hpp"
#include "common/matrix.hpp"

namespace toricopt::graver {

// Entries and norms stay below this, so that two can be added. As a bound it means none.
inline constexpr std::int64_t unlimited = std::int64_t{1} << 62;

// The vectors v with lower <= v <= upper, weights v+ <= limits and weights v- <= limits. It holds zero,
// and the weights are not negative.
struct Region {
    Vector lower, upper;
    Matrix weights;
    Vector limits;

    // Whether it is more than a condition on signs.
    bool is_truncated() const {
        auto cuts = [](std::int64_t bound) {
            return bound != 0 && bound != unlimited && bound != -unlimited;
        };
        return weights.rows || std::ranges::any_of(lower, cuts) || std::ranges::any_of(upper, cuts);
    }
};

// The conformally minimal lattice vectors in the region. Of v and -v, where it holds both, only the one that
// starts positive is listed. The basis is triangular with a positive diagonal in the columns `pivots`. These
// and the columns `others` are compared; the rest is carried along. Throws std::overflow_error past 62 bits.
Matrix minimal_vectors(const Matrix& basis, const std::vector<std::size_t>& pivots,
                       const std::vector<std::size_t>& others, const Region& region, const Control& control);

}  // namespace toricopt::graver
