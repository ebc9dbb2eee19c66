#include "groebner/cone.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "common/checked.hpp"

namespace toricopt::groebner {
namespace {

using std::int64_t;
using std::size_t;

// The least 64-bit number is kept out, so that every entry can be negated.
int64_t narrowed(__int128 value) {
    constexpr int64_t most = std::numeric_limits<int64_t>::max();
    if (value > most || value < -most) overflow();
    return static_cast<int64_t>(value);
}

__int128 wide_gcd(__int128 a, __int128 b) {
    while (b != 0) a = std::exchange(b, a % b);
    return a < 0 ? -a : a;
}

}  // namespace

Cone::Cone(Matrix rows) : rows_(std::move(rows)), basic_(rows_.rows, none), constrained_(rows_.columns) {
    for (const int64_t entry : rows_.entries) narrowed(entry);
}

void Cone::pivot(size_t row, size_t column, const Control& control) {
    control.check();
    const size_t n = rows_.columns;
    int64_t* own = rows_[row];
    if (own[column] < 0)
        for (size_t j = 0; j < n; ++j) own[j] = -own[j];
    basic_[row] = column;
    std::vector<__int128> combined(n);
    for (size_t i = 0; i < rows_.rows; ++i) {
        int64_t* other = rows_[i];
        if (i == row || other[column] == 0) continue;
        const int64_t common = std::gcd(own[column], other[column]);
        const int64_t scale = own[column] / common, factor = other[column] / common;
        __int128 divisor = 0;
        for (size_t j = 0; j < n; ++j) {
            combined[j] = static_cast<__int128>(other[j]) * scale - static_cast<__int128>(own[j]) * factor;
            if (divisor != 1 && combined[j] != 0) divisor = wide_gcd(combined[j], divisor);
        }
        for (size_t j = 0; j < n; ++j)
            other[j] = narrowed(divisor > 1 && combined[j] ? combined[j] / divisor : combined[j]);
    }
}

void Cone::constrain(size_t column, const Control& control) {
    constrained_.at(column) = true;
    for (size_t i = 0; i < rows_.rows; ++i)
        if (basic_[i] == none && rows_[i][column] != 0) return pivot(i, column, control);
}

std::pair<bool, Vector> Cone::probe(size_t column, const Control& control) {
    const size_t n = rows_.columns;
    if (column >= n) throw std::out_of_range("no such column");
    for (size_t i = 0; i < rows_.rows; ++i)
        if (basic_[i] == none && rows_[i][column] != 0) {
            Vector line(rows_[i], rows_[i] + n);
            if (line[column] < 0)
                for (int64_t& entry : line) entry = -entry;
            return {true, line};
        }
    for (;;) {  // Bland's rule: every step is degenerate, and the least indices cannot cycle
        size_t row = none, blocking = 0;
        for (size_t i = 0; i < rows_.rows; ++i)
            if (rows_[i][column] > 0 && (row == none || basic_[i] < basic_[row])) row = i;
        if (row == none) return {false, certificate(column)};
        while (blocking < n && !(constrained_[blocking] && rows_[row][blocking] < 0)) ++blocking;
        if (blocking == n) return {true, Vector(rows_[row], rows_[row] + n)};
        pivot(row, blocking, control);
    }
}

Vector Cone::tighten(size_t column, std::vector<double> point, const Control& control) {
    const size_t n = rows_.columns;
    if (point.size() != n || probe(column, control).first)
        throw std::logic_error("the column is not bounded");
    auto ratio = [&](size_t row, size_t above, size_t below) {
        return static_cast<double>(rows_[row][above]) / static_cast<double>(rows_[row][below]);
    };
    auto move_to_wall = [&](size_t row) {
        const double distance = point[basic_[row]];
        for (size_t j = 0; j < n && distance != 0; ++j) point[j] -= distance * ratio(row, j, basic_[row]);
    };
    for (size_t i = 0; i < rows_.rows; ++i)
        if (basic_[i] != none) move_to_wall(i);
    for (size_t step = 0; step < 4 * n; ++step) {  // the dual simplex method
        size_t violated = none, row = none;
        for (size_t j = 0; j < n; ++j)
            if (constrained_[j] && point[j] < (violated == none ? -1e-7 : point[violated])) violated = j;
        if (violated == none) break;
        for (size_t i = 0; i < rows_.rows; ++i) {
            if (rows_[i][violated] <= 0) continue;
            if (row == none || static_cast<__int128>(rows_[i][column]) * rows_[row][violated] >
                                   static_cast<__int128>(rows_[row][column]) * rows_[i][violated])
                row = i;
        }
        if (row == none) return certificate(violated);
        pivot(row, violated, control);
        move_to_wall(row);
    }
    return certificate(column);
}

Vector Cone::certificate(size_t column) const {
    Vector weights(rows_.columns);
    int64_t scale = 1;
    for (size_t i = 0; i < rows_.rows; ++i) {
        if (rows_[i][column] == 0) continue;
        const int64_t pivot = rows_[i][basic_[i]], denominator = pivot / std::gcd(pivot, rows_[i][column]);
        scale = checked_mul(scale, denominator / std::gcd(scale, denominator));
    }
    weights[column] = scale;
    for (size_t i = 0; i < rows_.rows; ++i)
        if (rows_[i][column] != 0)
            weights[basic_[i]] =
                narrowed(static_cast<__int128>(-rows_[i][column]) * scale / rows_[i][basic_[i]]);
    return weights;
}

std::vector<size_t> Cone::small_minor(const Control& control) {
    for (size_t j = 0; j < rows_.columns; ++j) constrain(j, control);
    for (;;) {
        size_t row = none, column = none;
        double least = 0.999;  // an exchange multiplies the minor by this ratio
        for (size_t i = 0; i < rows_.rows; ++i)
            for (size_t j = 0; j < rows_.columns; ++j) {
                if (rows_[i][j] == 0) continue;
                const double ratio =
                    std::abs(static_cast<double>(rows_[i][j]) / static_cast<double>(rows_[i][basic_[i]]));
                if (ratio < least) {
                    least = ratio;
                    row = i;
                    column = j;
                }
            }
        if (row == none) break;
        pivot(row, column, control);
    }
    std::vector<size_t> columns = basic_;
    std::erase(columns, none);
    return columns;
}

}  // namespace toricopt::groebner
