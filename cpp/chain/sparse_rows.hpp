// A matrix without its zeros, with checked products.
#pragma once

#include <span>

#include "common/checked.hpp"
#include "common/matrix.hpp"

namespace toricopt::chain {

class SparseRows {
  public:
    SparseRows() = default;
    explicit SparseRows(const Matrix& matrix) {
        for (std::size_t i = 0; i < matrix.rows; ++i) append(matrix[i], matrix.columns);
    }

    void append(const std::int64_t* row, std::size_t columns) {
        for (std::size_t j = 0; j < columns; ++j)
            if (row[j] != 0) terms_.push_back({j, row[j]});
        starts_.push_back(terms_.size());
    }

    std::size_t size() const { return starts_.size() - 1; }

    std::int64_t dot(std::size_t row, const std::int64_t* vector) const {
        std::int64_t sum = 0;
        for (const auto [column, value] : terms(row))
            sum = checked_add(sum, checked_mul(value, vector[column]));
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

}  // namespace toricopt::chain
