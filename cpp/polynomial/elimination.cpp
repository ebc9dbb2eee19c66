#include "polynomial/elimination.hpp"

#include <algorithm>
#include <cstring>
#include <deque>

namespace toricopt::polynomial {
namespace {

struct RowView {
    const Index* columns = nullptr;
    const Residue* values = nullptr;
    std::size_t length = 0;
};

RowView view(const Multiple& row, const Coefficients& coefficients) {
    return {row.columns.data(), coefficients[row.polynomial].data(), row.columns.size()};
}

RowView view(const SparseRow& row) { return {row.columns.data(), row.values.data(), row.columns.size()}; }

// Reduces up to `lanes` rows together. What is left of them is dense over the columns in `rest_columns`.
class Sweep {
  public:
    std::vector<RowView> pivots;
    std::vector<Index> rest_columns;
    std::vector<Residue> rest[lanes];

    Sweep(const Macaulay& matrix, const Coefficients& coefficients, const Field& field,
          const Control& control)
        : pivots(matrix.width), field_(field), poll_(control, 512), sums_(matrix.width),
          touched_(matrix.width) {
        for (const Multiple& reducer : matrix.reducers)
            pivots[reducer.columns[0]] = view(reducer, coefficients);
    }

    void load(int lane, RowView row, bool skips_first) {
        for (std::size_t entry = skips_first; entry < row.length; ++entry) {
            sums_[row.columns[entry]].values[lane] = row.values[entry];
            touched_[row.columns[entry]] = 1;
        }
    }

    void run() {
        rest_columns.clear();
        for (auto& values : rest) values.clear();
        for (std::size_t column = 0; column < touched_.size(); ++column) {
            if (!touched_[column]) {
                const void* next = std::memchr(&touched_[column], 1, touched_.size() - column);
                if (!next) break;
                column = static_cast<const char*>(next) - touched_.data();
            }
            touched_[column] = 0;
            poll_();
            Lanes factors;
            Lazy any = 0;
            for (int lane = 0; lane < lanes; ++lane) {
                const Lazy sum = std::exchange(sums_[column].values[lane], 0);
                any |= factors.values[lane] = field_.reduce(sum);
            }
            if (!any) continue;
            if (const RowView& pivot = pivots[column]; pivot.length) {
                field_.subtract_sparse(sums_.data(), touched_.data(), factors, pivot.columns + 1,
                                       pivot.values + 1, pivot.length - 1);
            } else {
                rest_columns.push_back(column);
                for (int lane = 0; lane < lanes; ++lane) rest[lane].push_back(factors.values[lane]);
            }
        }
    }

    void append_rest(int lane, SparseRow& row) const {
        for (std::size_t entry = 0; entry < rest_columns.size(); ++entry) {
            if (!rest[lane][entry]) continue;
            row.columns.push_back(rest_columns[entry]);
            row.values.push_back(rest[lane][entry]);
        }
    }

    // Clears a lane's rest at the first entries of the lanes before it, and makes it monic.
    // False if nothing is left of it.
    bool separate(int lane) {
        auto& values = rest[lane];
        const std::size_t length = values.size();
        dense_.assign(values.begin(), values.end());
        for (int earlier = 0; earlier < lane; ++earlier) {
            const std::size_t start = starts_[earlier];
            if (start == length) continue;
            if (const Residue factor = field_.reduce(dense_[start]))
                field_.subtract_dense(&dense_[start], factor, &rest[earlier][start], length - start);
        }
        std::size_t& start = starts_[lane] = 0;
        while (start < length && !field_.reduce(dense_[start])) values[start++] = 0;
        if (start == length) return false;
        const Residue inverse = field_.invert(field_.reduce(dense_[start]));
        for (std::size_t entry = start; entry < length; ++entry)
            values[entry] = field_.multiply(field_.reduce(dense_[entry]), inverse);
        return true;
    }

    std::vector<SparseRow> reduce(const std::vector<RowView>& rows, bool keeps_first) {
        std::vector<SparseRow> reduced(rows.size());
        for (std::size_t first = 0; first < rows.size(); first += lanes) {
            const int count = std::min<std::size_t>(lanes, rows.size() - first);
            for (int lane = 0; lane < count; ++lane) load(lane, rows[first + lane], keeps_first);
            run();
            for (int lane = 0; lane < count; ++lane) {
                const RowView& row = rows[first + lane];
                if (keeps_first) reduced[first + lane] = {{row.columns[0]}, {row.values[0]}};
                append_rest(lane, reduced[first + lane]);
            }
        }
        return reduced;
    }

  private:
    const Field& field_;
    Poller poll_;
    std::vector<Lanes> sums_;
    std::vector<char> touched_;
    std::vector<Lazy> dense_;
    std::size_t starts_[lanes] = {};
};

}  // namespace

Echelon echelon(const Macaulay& matrix, const Coefficients& coefficients, const Field& field,
                const Control& control) {
    Sweep sweep(matrix, coefficients, field, control);
    Echelon result;
    std::deque<SparseRow> found;
    for (std::size_t first = 0; first < matrix.rows.size(); first += lanes) {
        const int count = std::min<std::size_t>(lanes, matrix.rows.size() - first);
        for (int lane = 0; lane < count; ++lane)
            sweep.load(lane, view(matrix.rows[first + lane], coefficients), false);
        sweep.run();
        for (int lane = 0; lane < count; ++lane) {
            if (!sweep.separate(lane)) continue;
            SparseRow& row = found.emplace_back();
            sweep.append_rest(lane, row);
            sweep.pivots[row.columns[0]] = view(row);
            result.sources.push_back(first + lane);
        }
    }
    std::vector<RowView> views;
    for (const SparseRow& row : found) views.push_back(view(row));
    std::ranges::sort(views, {}, [](const RowView& row) { return row.columns[0]; });
    result.rows = sweep.reduce(views, true);
    return result;
}

std::vector<SparseRow> remainders(const Macaulay& matrix, const Coefficients& coefficients, bool keeps_first,
                                  const Field& field, const Control& control) {
    std::vector<RowView> views;
    for (const Multiple& row : matrix.rows) views.push_back(view(row, coefficients));
    return Sweep(matrix, coefficients, field, control).reduce(views, keeps_first);
}

}  // namespace toricopt::polynomial
