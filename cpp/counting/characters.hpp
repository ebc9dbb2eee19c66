// The characters that tell which slack vectors of a cone give integer points.
#pragma once

#include "counting/decomposition.hpp"

namespace toricopt {

// x = (R s + v) / D is an integer point exactly when k . (s, 1) = 0 modulo D for every k in the group
// that the rows of (R v) generate modulo D. That group has D elements.
class Characters {
  public:
    using Exponent = std::uint16_t;

    explicit Characters(std::size_t dimension) : width_(dimension + 1), generator_(width_), shift_(width_) {}

    const Exponent* operator[](std::size_t index) const { return &exponents_[index * width_]; }

    void list(const Cone& cone) {
        const auto order = static_cast<std::size_t>(cone.index);
        exponents_.resize(std::max(exponents_.size(), order * width_));
        std::size_t size = 1;
        for (const Integer* row = cone.forms; size < order; row += width_) {
            if (row == cone.forms + (width_ - 1) * width_) throw std::logic_error("a cone has a wrong index");
            for (std::size_t j = 0; j < width_; ++j)
                generator_[j] = static_cast<Exponent>(row[j].residue(cone.index));
            // Each multiple of the generator outside the subgroup so far brings a new coset.
            const std::size_t subgroup = size;
            shift_ = generator_;
            while (size < order && !contains(subgroup, shift_.data())) {
                for (std::size_t i = 0; i < subgroup; ++i)
                    add((*this)[i], shift_.data(), &exponents_[size++ * width_], order);
                add(shift_.data(), generator_.data(), shift_.data(), order);
            }
        }
    }

  private:
    bool contains(std::size_t size, const Exponent* wanted) const {
        for (std::size_t i = 0; i < size; ++i) {
            std::size_t j = 0;
            while (j < width_ && (*this)[i][j] == wanted[j]) ++j;
            if (j == width_) return true;
        }
        return false;
    }

    void add(const Exponent* a, const Exponent* b, Exponent* sum, std::size_t modulus) const {
        for (std::size_t j = 0; j < width_; ++j) {
            const auto plain = static_cast<Exponent>(a[j] + b[j]);
            sum[j] = std::min(plain, static_cast<Exponent>(plain - modulus));
        }
    }

    std::size_t width_;
    std::vector<Exponent> generator_, shift_, exponents_;
};

}  // namespace toricopt
