// Finds a point of the previous level's front inside a box.
#pragma once

#include <algorithm>
#include <numeric>

#include "common/matrix.hpp"

namespace toricopt::chain {

// A k-d tree laid out in an array: the root of a range is its middle, and knows the range's least values.
class StartTree {
  public:
    static constexpr std::size_t none = -1;

    explicit StartTree(Matrix values) : values_(std::move(values)), least_(values_), order_(values_.rows) {
        std::iota(order_.begin(), order_.end(), 0);
        if (values_.columns > 0) build(0, order_.size(), 0);
    }

    const std::int64_t* values(std::size_t row) const { return values_[row]; }

    // A row that is nowhere above `bounds`, or none.
    std::size_t find(const std::int64_t* bounds) const { return find(0, order_.size(), bounds); }

  private:
    std::size_t build(std::size_t first, std::size_t end, std::size_t axis) {
        if (first == end) return none;
        const std::size_t middle = (first + end) / 2, next_axis = (axis + 1) % values_.columns;
        std::nth_element(order_.begin() + first, order_.begin() + middle, order_.begin() + end,
                         [&](std::size_t a, std::size_t b) { return values_[a][axis] < values_[b][axis]; });
        const std::size_t root = order_[middle];
        for (const std::size_t child : {build(first, middle, next_axis), build(middle + 1, end, next_axis)})
            for (std::size_t i = 0; child != none && i < values_.columns; ++i)
                least_[root][i] = std::min(least_[root][i], least_[child][i]);
        return root;
    }

    std::size_t find(std::size_t first, std::size_t end, const std::int64_t* bounds) const {
        if (first == end) return none;
        const std::size_t middle = (first + end) / 2, root = order_[middle];
        auto inside = [&](const std::int64_t* row) {
            return std::equal(row, row + values_.columns, bounds, std::less_equal<>());
        };
        if (!inside(least_[root])) return none;
        if (inside(values_[root])) return root;
        const std::size_t found = find(first, middle, bounds);
        return found != none ? found : find(middle + 1, end, bounds);
    }

    Matrix values_, least_;
    std::vector<std::size_t> order_;
};

}  // namespace toricopt::chain
