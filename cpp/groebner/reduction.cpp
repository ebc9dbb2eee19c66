#include "groebner/reduction.hpp"

#include <algorithm>
#include <cmath>

#include "common/checked.hpp"

namespace toricopt::groebner {
namespace {

using std::int64_t;
using std::size_t;

int64_t absolute(int64_t value) { return value < 0 ? checked_sub<int64_t>(0, value) : value; }

void subtract_multiple(int64_t* row, const int64_t* other, int64_t factor, size_t columns) {
    if (factor == 0) return;
    for (size_t j = 0; j < columns; ++j) row[j] = checked_sub(row[j], checked_mul(factor, other[j]));
}

void swap_rows(Matrix& matrix, size_t a, size_t b) {
    if (a != b) std::swap_ranges(matrix[a], matrix[a] + matrix.columns, matrix[b]);
}

int64_t nearest_quotient(int64_t above, int64_t below) {
    const int64_t size = absolute(below), rest = absolute(above) % size;
    return above / below + (rest > size - rest ? ((above < 0) == (below < 0) ? 1 : -1) : 0);
}

// Euclid's algorithm down one column: leaves its gcd in row `top` and zeros below. False if all are zero.
bool clear_column(Matrix& matrix, size_t top, size_t column, Poller& poll) {
    for (bool done = false; !done;) {
        size_t least = matrix.rows;
        for (size_t i = top; i < matrix.rows; ++i)
            if (matrix[i][column] != 0 &&
                (least == matrix.rows || absolute(matrix[i][column]) < absolute(matrix[least][column])))
                least = i;
        if (least == matrix.rows) return false;
        swap_rows(matrix, top, least);
        done = true;
        for (size_t i = top + 1; i < matrix.rows; ++i) {
            if (matrix[i][column] == 0) continue;
            poll();
            const int64_t factor = nearest_quotient(matrix[i][column], matrix[top][column]);
            subtract_multiple(matrix[i], matrix[top], factor, matrix.columns);
            done &= matrix[i][column] == 0;
        }
    }
    return true;
}

double dot(const int64_t* a, const int64_t* b, size_t columns) {
    double sum = 0;
    for (size_t j = 0; j < columns; ++j) sum += static_cast<double>(a[j]) * static_cast<double>(b[j]);
    return sum;
}

// Schnorr and Euchner's LLL on the first `rank` rows; any later rows are only size-reduced by them.
// Where doubles are too coarse it gives up as on overflow, and exact arithmetic takes over.
void reduce_rows(Matrix& basis, size_t rank, const Control& control) {
    const size_t n = basis.columns;
    std::vector<std::vector<double>> mu(basis.rows);
    std::vector<double> norms(rank), products(rank);
    Poller poll(control, 256);
    auto size_reduce = [&](size_t k) {
        const size_t earlier = std::min(k, rank);
        mu[k].resize(earlier);
        for (int round = 0; round < 40; ++round) {
            double norm = dot(basis[k], basis[k], n);
            for (size_t j = 0; j < earlier; ++j) {
                poll();
                double product = dot(basis[k], basis[j], n);
                for (size_t i = 0; i < j; ++i) product -= mu[j][i] * products[i];
                products[j] = product;
                mu[k][j] = product / norms[j];
                norm -= mu[k][j] * product;
            }
            bool changed = false;
            for (size_t j = earlier; j-- > 0;) {
                if (std::abs(mu[k][j]) <= 0.51) continue;
                const double factor = std::nearbyint(mu[k][j]);
                if (!(std::abs(factor) < 9e18)) overflow();
                subtract_multiple(basis[k], basis[j], static_cast<int64_t>(factor), n);
                for (size_t i = 0; i < j; ++i) mu[k][i] -= factor * mu[j][i];
                changed = true;
            }
            if (!changed) return norm;
        }
        overflow();
    };
    size_t swaps_left = 1000 + 400 * rank * rank;
    for (size_t k = 0; k < rank;) {
        norms[k] = size_reduce(k);
        if (k > 0 && norms[k] < (0.99 - mu[k][k - 1] * mu[k][k - 1]) * norms[k - 1]) {
            if (--swaps_left == 0) overflow();
            swap_rows(basis, k, k - 1);
            --k;
        } else {
            if (!(norms[k] > 0)) overflow();
            ++k;
        }
    }
    for (size_t k = rank; k < basis.rows; ++k) size_reduce(k);
}

Matrix block(const Matrix& matrix, size_t first_row, size_t rows, size_t columns) {
    Matrix result(0, columns);
    for (size_t i = 0; i < rows; ++i) result.append(matrix[first_row + i]);
    return result;
}

}  // namespace

Matrix lll(Matrix basis, const Control& control) {
    reduce_rows(basis, basis.rows, control);
    return basis;
}

Matrix size_reduce(const Matrix& rows, Matrix basis, const Control& control) {
    if (rows.columns != basis.columns) throw std::logic_error("the sizes differ");
    const size_t rank = basis.rows;
    for (size_t i = 0; i < rows.rows; ++i) basis.append(rows[i]);
    reduce_rows(basis, rank, control);
    return block(basis, rank, rows.rows, rows.columns);
}

std::pair<Matrix, Matrix> split_kernel(const Matrix& matrix, const Control& control) {
    constexpr int64_t large = 1 << 10;  // past this, shorten the basis before the next equation
    const size_t n = matrix.columns;
    Matrix work(n, n + 1);  // the last column holds the current equation's value on each row
    for (size_t i = 0; i < n; ++i) work[i][i] = 1;
    size_t rank = 0;
    Poller poll(control, 256);
    // Pivots may change by kernel vectors of the equations so far: that keeps the echelon form.
    auto shorten = [&] {
        for (size_t i = 0; i < n; ++i) work[i][n] = 0;
        const auto begin = work.entries.begin(), end = work.entries.end();
        std::rotate(begin, begin + rank * (n + 1), end);
        reduce_rows(work, n - rank, control);
        std::rotate(begin, begin + (n - rank) * (n + 1), end);
    };
    for (size_t equation = 0; equation < matrix.rows && rank < n; ++equation) {
        if (std::any_of(work[rank], work[n], [](int64_t entry) { return entry > large || entry < -large; }))
            shorten();
        for (size_t i = rank; i < n; ++i) {
            poll();
            int64_t value = 0;
            for (size_t j = 0; j < n; ++j)
                value = checked_add(value, checked_mul(work[i][j], matrix[equation][j]));
            work[i][n] = value;
        }
        rank += clear_column(work, rank, n, poll);
    }
    shorten();
    return {block(work, 0, rank, n), block(work, rank, n - rank, n)};
}

Matrix hermite(Matrix matrix, size_t columns, const Control& control) {
    Poller poll(control, 256);
    for (size_t column = 0, top = 0; column < columns && top < matrix.rows; ++column) {
        if (!clear_column(matrix, top, column, poll)) continue;
        if (matrix[top][column] < 0)
            for (size_t j = 0; j < matrix.columns; ++j)
                matrix[top][j] = checked_sub<int64_t>(0, matrix[top][j]);
        const int64_t pivot = matrix[top][column];
        for (size_t i = 0; i < top; ++i) {
            poll();
            const int64_t entry = matrix[i][column];
            subtract_multiple(matrix[i], matrix[top], entry / pivot - (entry % pivot < 0), matrix.columns);
        }
        ++top;
    }
    return matrix;
}

Matrix sorted_rows(const Matrix& matrix) {
    const size_t n = matrix.columns;
    std::vector<const int64_t*> rows(matrix.rows);
    for (size_t i = 0; i < matrix.rows; ++i) rows[i] = matrix[i];
    std::sort(rows.begin(), rows.end(), [n](const int64_t* a, const int64_t* b) {
        return std::lexicographical_compare(a, a + n, b, b + n);
    });
    Matrix result(0, n);
    result.entries.reserve(matrix.entries.size());
    for (const int64_t* row : rows) result.append(row);
    return result;
}

}  // namespace toricopt::groebner
