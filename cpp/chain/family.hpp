// Every right side of one matrix, from stored test sets. lattice/family.py is its plain description.
#pragma once

#include <memory>

#include "chain/level.hpp"

namespace toricopt::chain {

// A count of solutions, or one of these.
constexpr std::int64_t too_large = -1, not_reached = -2;

struct Answers {
    Matrix counts;          // one row for each right side
    Matrix points, values;  // one row for each solution
};

class Family {
  public:
    // The rows of `images` are A times the rows of `lifts`, in echelon form.
    Family(const Matrix& matrix, const Vector& is_free, const Matrix& lifts, const Matrix& images,
           const Matrix& costs);

    // The steps from an integer solution to a feasible one, in the order in which they are added.
    // A ray raises `columns` to zero. The moves maximise `column`.
    void add_ray(const Matrix& ray, const Vector& columns);
    void add_stage(std::size_t column, const Matrix& moves, const Vector& is_free,
                   const std::vector<double>& gains);

    // With no level, the answer is any feasible point.
    void add_level(std::shared_ptr<Level> level);

    // A stop is not thrown: it leaves right sides `not_reached`.
    Answers solve(const Matrix& right_sides, const Control& control) const;

  private:
    struct Step {
        SparseRows ray;
        std::vector<SparseRows::Term> rising;
        std::size_t column = 0;
        std::unique_ptr<Descent> descent;
    };
    struct Work;

    bool find_feasible(const std::int64_t* right_side, std::int64_t* point, Work& work) const;
    void finish(const std::int64_t* right_side, const std::int64_t* point, std::int64_t* values) const;
    void solve_optima(const Matrix& right_sides, Answers& answers, const Control& control) const;
    void solve_fronts(const Matrix& right_sides, Answers& answers, const Control& control) const;
    Matrix front(const std::int64_t* right_side, Work& work, const Control& control) const;

    std::size_t variables_;
    SparseRows matrix_, lifts_, images_, costs_;
    Vector is_free_;
    std::vector<std::shared_ptr<Step>> steps_;
    std::vector<std::shared_ptr<Level>> levels_;
};

}  // namespace toricopt::chain
