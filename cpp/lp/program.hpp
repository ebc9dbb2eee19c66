// Linear programs over {x: each equation is zero, each inequality is not negative}.
#pragma once

#include "lp/dictionary.hpp"

namespace toricopt {

struct Optimum {
    Integers numerators;
    Integer denominator;
    Integers ray;  // empty unless the cost falls without end along it
};

// Nothing if the region is empty.
inline std::optional<Optimum> minimize(const Integers& cost, Forms equations, const Forms& inequalities,
                                       Meter& meter) {
    const std::size_t dimension = cost.size() - 1, equation_count = equations.size();
    Forms carried = coordinate_forms(dimension);
    carried.push_back(cost);
    equations.insert(equations.end(), inequalities.begin(), inequalities.end());
    Dictionary dictionary(dimension, equations, carried);
    const auto lines = dictionary.eliminate_variables(equation_count, meter);
    if (!lines || !dictionary.make_feasible(meter)) return {};

    const std::size_t first = dictionary.slacks(), cost_row = first + dimension;
    std::optional<std::size_t> endless;
    for (std::size_t line : *lines)
        if (dictionary[cost_row][line]) endless = line;
    if (!endless) endless = dictionary.climb(cost_row, -1, nullptr, meter);
    Optimum optimum{{}, dictionary.denominator, {}};
    for (std::size_t row = first; row < cost_row; ++row) {
        optimum.numerators.push_back(dictionary.constant(row));
        if (endless)
            optimum.ray.push_back(dictionary[row][*endless] * -dictionary[cost_row][*endless].sign());
    }
    return optimum;
}

struct Ranges {
    std::vector<std::optional<Integer>> greatest;  // of each inequality, rounded down; none if unbounded
    std::size_t lines;                             // the dimension of the lineality space
};

// Nothing if the region is empty.
inline std::optional<Ranges> slack_ranges(std::size_t dimension, const Forms& inequalities, Meter& meter) {
    Dictionary dictionary(dimension, inequalities, {});
    Ranges ranges{{}, dictionary.eliminate_variables(0, meter)->size()};
    if (!dictionary.make_feasible(meter)) return {};
    const std::size_t goal = dictionary.slacks();
    dictionary.entries.resize((goal + 1) * dictionary.width());
    for (std::size_t index = 0; index < inequalities.size(); ++index) {
        const int label = static_cast<int>(dimension + index);
        for (std::size_t j = 0; j < dictionary.width(); ++j)
            dictionary[goal][j] =
                j < dimension && dictionary.nonbasic[j] == label ? dictionary.denominator : 0;
        for (std::size_t row = 0; row < goal; ++row)
            if (dictionary.basic[row] == label)
                std::copy(dictionary[row], dictionary[row + 1], dictionary[goal]);
        if (dictionary.climb(goal, 1, nullptr, meter)) ranges.greatest.emplace_back();
        else ranges.greatest.push_back(dictionary.floor(goal));
    }
    return ranges;
}

}  // namespace toricopt
