#include "chain/family.hpp"

#include "chain/sweep.hpp"

namespace toricopt::chain {
namespace {

using std::int64_t;
using std::size_t;

void require(bool holds) {
    if (!holds) throw std::logic_error("the sizes differ");
}

// Runs body(first, end) on groups of rows, until the control stops it.
template <class Body> void in_groups(size_t rows, size_t group, const Control& control, Body&& body) {
    const size_t groups = (rows + group - 1) / group;
    try {
        parallel_for(control, control.threads(), groups,
                     [&](size_t task, int) { body(task * group, std::min(rows, (task + 1) * group)); });
    } catch (const Stopped&) {
    }
}

}  // namespace

struct Family::Work {
    Poller poll;
    Scratch scratch = {};
    Vector rest = {};
};

Family::Family(const Matrix& matrix, const Vector& is_free, const Matrix& lifts, const Matrix& images,
               const Matrix& costs)
    : variables_(matrix.columns), matrix_(matrix), lifts_(lifts), images_(images), costs_(costs),
      is_free_(is_free) {
    require(is_free.size() == variables_ && lifts.columns == variables_ && costs.columns == variables_);
    require(images.rows == lifts.rows && images.columns == matrix.rows);
    for (size_t row = 0; row < images.rows; ++row) require(!images_.terms(row).empty());
}

void Family::add_ray(const Matrix& ray, const Vector& columns) {
    require(ray.rows == 1 && ray.columns == variables_);
    auto& step = *steps_.emplace_back(new Step{SparseRows(ray), {}, 0, nullptr});
    for (const auto term : step.ray.terms(0))
        if (term.value > 0 && std::count(columns.begin(), columns.end(), static_cast<int64_t>(term.column)))
            step.rising.push_back(term);
}

void Family::add_stage(size_t column, const Matrix& moves, const Vector& is_free,
                       const std::vector<double>& gains) {
    require(column < variables_ && moves.columns == variables_);
    steps_.emplace_back(new Step{{}, {}, column, std::make_unique<Descent>(moves, is_free, gains)});
}

void Family::add_level(std::shared_ptr<Level> level) {
    require(level->variables == variables_ && level->sides == levels_.size());
    levels_.push_back(std::move(level));
}

bool Family::find_feasible(const int64_t* right_side, int64_t* point, Work& work) const {
    work.rest.resize(matrix_.size());
    std::transform(right_side, right_side + matrix_.size(), work.rest.begin(), within_largest);
    std::fill_n(point, variables_, 0);
    for (size_t row = 0; row < images_.size(); ++row) {
        const auto [column, pivot] = images_.terms(row).front();
        const int64_t entry = within_largest(work.rest[column]);
        const int64_t times = pivot == 1 ? entry : pivot == -1 ? -entry : entry / pivot;
        images_.subtract(row, times, work.rest.data());
        lifts_.subtract(row, -times, point);
    }
    if (std::any_of(work.rest.begin(), work.rest.end(), std::identity())) return false;
    for (const auto& step : steps_) {
        if (!step->descent) {
            int64_t times = 0;
            for (const auto [column, value] : step->rising)
                if (point[column] < 0) times = std::min(times, (point[column] + 1) / value - 1);
            if (times != 0) step->ray.subtract(0, times, point);
        } else if (point[step->column] < 0) {
            step->descent->reduce(point, work.scratch, work.poll, [&] { return point[step->column] >= 0; });
            if (point[step->column] < 0) return false;
        }
    }
    return true;
}

// Checks a solution apart from finding it, and gives its objective values.
void Family::finish(const int64_t* right_side, const int64_t* point, int64_t* values) const {
    bool holds = true;
    for (size_t row = 0; row < matrix_.size(); ++row) holds &= matrix_.dot(row, point) == right_side[row];
    for (size_t j = 0; j < variables_; ++j) holds &= (point[j] >= 0) | (is_free_[j] != 0);
    if (!holds) throw std::logic_error("a test set led to a point that is not feasible");
    for (size_t row = 0; row < costs_.size(); ++row) values[row] = costs_.dot(row, point);
}

Answers Family::solve(const Matrix& right_sides, const Control& control) const {
    require(right_sides.columns == matrix_.size());
    Answers answers{Matrix(right_sides.rows, 1), Matrix(0, variables_), Matrix(0, costs_.size())};
    std::fill(answers.counts.entries.begin(), answers.counts.entries.end(), not_reached);
    if (levels_.size() > 1) solve_fronts(right_sides, answers, control);
    else solve_optima(right_sides, answers, control);
    return answers;
}

void Family::solve_optima(const Matrix& right_sides, Answers& answers, const Control& control) const {
    Matrix points(right_sides.rows, variables_), values(right_sides.rows, costs_.size());
    in_groups(right_sides.rows, 512, control, [&](size_t first, size_t end) {
        Work work{Poller(control)};
        for (size_t row = first; row < end; ++row) {
            try {
                answers.counts[row][0] = vectorized([&] {
                    if (!find_feasible(right_sides[row], points[row], work)) return 0;
                    if (!levels_.empty()) levels_[0]->descent.reduce(points[row], work.scratch, work.poll);
                    finish(right_sides[row], points[row], values[row]);
                    return 1;
                });
            } catch (const std::overflow_error&) {
                answers.counts[row][0] = too_large;
            }
        }
    });
    for (Matrix* matrix : {&points, &values}) {
        matrix->rows = 0;
        for (size_t row = 0; row < right_sides.rows; ++row)
            if (answers.counts[row][0] == 1 && matrix->rows++ != row)
                std::copy_n((*matrix)[row], matrix->columns, (*matrix)[matrix->rows - 1]);
        matrix->entries.resize(matrix->rows * matrix->columns);
    }
    answers.points = std::move(points);
    answers.values = std::move(values);
}

Matrix Family::front(const int64_t* right_side, Work& work, const Control& control) const {
    Matrix points(1, variables_);
    if (!find_feasible(right_side, points[0], work)) return Matrix(0, variables_);
    for (const auto& level : levels_)
        points = Sweep(*level, std::move(points), -open_side, open_side, control)
                     .advance(std::numeric_limits<double>::infinity(), control);
    return points;
}

void Family::solve_fronts(const Matrix& right_sides, Answers& answers, const Control& control) const {
    std::vector<std::pair<Matrix, Matrix>> fronts(right_sides.rows);
    in_groups(right_sides.rows, 1, control, [&](size_t row, size_t) {
        Work work{Poller(control)};
        try {
            Matrix points = front(right_sides[row], work, control), values(points.rows, costs_.size());
            for (size_t i = 0; i < points.rows; ++i) finish(right_sides[row], points[i], values[i]);
            answers.counts[row][0] = static_cast<int64_t>(points.rows);
            fronts[row] = {std::move(points), std::move(values)};
        } catch (const std::overflow_error&) {
            answers.counts[row][0] = too_large;
        }
    });
    for (auto& [points, values] : fronts) {
        for (size_t i = 0; i < points.rows; ++i) {
            answers.points.append(points[i]);
            answers.values.append(values[i]);
        }
        points = {};
    }
}

}  // namespace toricopt::chain
