// One level of a chain of test sets. lattice/chain.py describes the chain.
#pragma once

#include "groebner/reducer.hpp"

namespace toricopt::chain {

using groebner::Reducer;
using Scratch = groebner::MonomialIndex::Slices;

// The side of a box that bounds nothing. Values and moves stay below `largest`, so the slack of such
// a side never stands in a move's way.
constexpr std::int64_t open_side = std::int64_t{1} << 62, largest = open_side / 4;

inline std::int64_t within_largest(std::int64_t value) {
    if (value >= largest || value <= -largest) overflow();
    return value;
}

// A matrix without its zeros.
class SparseRows {
  public:
    explicit SparseRows(const Matrix& matrix) {
        for (std::size_t i = 0; i < matrix.rows; ++i) {
            for (std::size_t j = 0; j < matrix.columns; ++j)
                if (matrix[i][j] != 0) terms_.push_back({j, matrix[i][j]});
            starts_.push_back(terms_.size());
        }
    }

    std::size_t size() const { return starts_.size() - 1; }

    std::int64_t dot(std::size_t row, const std::int64_t* vector) const {
        std::int64_t sum = 0;
        for (const auto [column, value] : terms(row)) sum = checked_add(sum, checked_mul(value, vector[column]));
        return sum;
    }

    void subtract(std::size_t row, std::int64_t times, std::int64_t* vector) const {
        for (const auto [column, value] : terms(row))
            vector[column] = checked_sub(vector[column], checked_mul(times, value));
    }

    struct Term {
        std::size_t column;
        std::int64_t value;
    };
    std::span<const Term> terms(std::size_t row) const {
        return {terms_.data() + starts_[row], terms_.data() + starts_[row + 1]};
    }

  private:
    std::vector<Term> terms_;
    std::vector<std::size_t> starts_{0};
};

// Minimises `objectives` in their order. A move holds the variables, then a slack for each objective
// but the first.
struct Level {
    Level(const Matrix& moves, const Vector& is_free, const std::vector<double>& gains, const Matrix& costs)
        : reducer(moves, is_free, gains), objectives(costs), variables(costs.columns), sides(costs.rows - 1) {
        if (costs.rows == 0 || moves.columns != variables + sides) throw std::logic_error("the sizes differ");
        for (const std::int64_t entry : moves.entries) within_largest(entry);
    }

    Reducer reducer;
    SparseRows objectives;
    std::size_t variables, sides;
};

}  // namespace toricopt::chain
