// One level of a chain of test sets. lattice/chain.py describes the chain.
#pragma once

#include "chain/descent.hpp"

namespace toricopt::chain {

// The side of a box that bounds nothing. Values and moves stay below `largest`, so the slack of such
// a side never stands in a move's way.
constexpr std::int64_t open_side = std::int64_t{1} << 62, largest = open_side / 4;

inline std::int64_t within_largest(std::int64_t value) {
    if (value >= largest || value <= -largest) overflow();
    return value;
}

// Minimises `objectives` in their order. A move holds the variables, then a slack for each objective
// but the first.
struct Level {
    Level(const Matrix& moves, const Vector& is_free, const std::vector<double>& gains, const Matrix& costs)
        : descent(moves, is_free, gains), objectives(costs), variables(costs.columns), sides(costs.rows - 1) {
        if (costs.rows == 0 || moves.columns != variables + sides) throw std::logic_error("the sizes differ");
        for (const std::int64_t entry : moves.entries) within_largest(entry);
    }

    Descent descent;
    SparseRows objectives;
    std::size_t variables, sides;
};

}  // namespace toricopt::chain
