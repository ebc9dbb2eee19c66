// Exact simplex steps on the cone of a row space. lattice/cone.py has the plain version.
#pragma once

#include <utility>

#include "common/control.hpp"
#include "common/matrix.hpp"

namespace toricopt::groebner {

// The vectors of a row space that are not negative in the constrained columns.
class Cone {
  public:
    explicit Cone(Matrix rows);

    void constrain(std::size_t column, const Control& control);

    // Farkas' alternative. Either (true, v): v is in the cone and positive in this column. Or (false, w):
    // w >= 0 is orthogonal to the rows, positive in this column, and zero in other unconstrained ones.
    std::pair<bool, Vector> probe(std::size_t column, const Control& control);

    // For a column that `probe` found bounded: the certificate w that bounds it best on the fibre of the
    // point, or one with w * point < 0. Floats only choose among exact certificates.
    Vector tighten(std::size_t column, std::vector<double> point, const Control& control);

    // Constrains every column, and gives independent ones whose minor no single exchange makes smaller.
    std::vector<std::size_t> small_minor(const Control& control);

  private:
    static constexpr std::size_t none = -1;
    void pivot(std::size_t row, std::size_t column, const Control& control);
    Vector certificate(std::size_t column) const;

    Matrix rows_;
    // The constrained column in which only this row is non-zero; none if it is zero in all of them.
    std::vector<std::size_t> basic_;
    std::vector<char> constrained_;
};

}  // namespace toricopt::groebner
