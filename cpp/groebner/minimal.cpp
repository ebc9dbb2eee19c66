#include "groebner/minimal.hpp"

#include <array>
#include <string_view>
#include <unordered_set>

#include "common/checked.hpp"
#include "common/simd.hpp"
#include "groebner/index.hpp"

namespace toricopt::groebner {
namespace {

using std::int64_t;
using std::size_t;

// Explores a fibre from both terms of a vector. All smaller fibres are connected, so the two
// sides are joined as soon as they reach points that share a variable.
class FibreSearch {
  public:
    FibreSearch(const Matrix& generators, const Control& control)
        : generators_(generators), n_(generators.columns), leads_(n_), points_(0, n_), next_(n_),
          poll_(control, 256) {}

    Verdict judge(size_t row, size_t most_points) {
        points_.entries.clear();
        points_.rows = 0;
        owners_.assign(n_, -1);
        Seen seen(8, Hash{points_}, Equal{points_});
        std::array<std::vector<size_t>, 2> reached;
        for (int side = 0; side < 2; ++side) {
            for (size_t j = 0; j < n_; ++j)
                next_[j] = std::max<int64_t>(checked_mul<int64_t>(side ? -1 : 1, generators_[row][j]), 0);
            arrive(side, seen, reached[side]);
        }
        for (size_t turn = 0;; ++turn)
            for (int side = 0; side < 2; ++side) {
                if (points_.rows > most_points) return undecided;
                if (expand(reached[side][turn], side, seen, reached[side])) return redundant;
                if (turn + 1 == reached[side].size()) return needed;
            }
    }

    void keep(size_t row) {
        kept_.push_back(row);
        for (const int sign : {1, -1}) leads_.add([&](size_t j) { return sign * generators_[row][j]; });
    }

  private:
    struct Hash {
        const Matrix& points;
        size_t operator()(size_t i) const {
            return std::hash<std::string_view>{}(
                {reinterpret_cast<const char*>(points[i]), points.columns * sizeof(int64_t)});
        }
    };
    struct Equal {
        const Matrix& points;
        bool operator()(size_t a, size_t b) const {
            return std::equal(points[a], points[a] + points.columns, points[b]);
        }
    };
    using Seen = std::unordered_set<size_t, Hash, Equal>;

    // Records the point in `next_`. True if it joins the two sides.
    [[gnu::noinline]] bool arrive(int side, Seen& seen, std::vector<size_t>& reached) {
        poll_();
        for (size_t j = 0; j < n_; ++j) {
            if (next_[j] == 0) continue;
            if (owners_[j] == 1 - side) return true;
            owners_[j] = side;
        }
        points_.append(next_.data());
        if (seen.insert(points_.rows - 1).second) reached.push_back(points_.rows - 1);
        else points_.entries.resize(--points_.rows * n_);
        return false;
    }

    bool expand(size_t point, int side, Seen& seen, std::vector<size_t>& reached) {
        return vectorized([&] {
            return leads_.find_divisor(
                [&](size_t j) { return points_[point][j]; }, 0, slices_,
                [&](size_t move) {
                    const int64_t* row = generators_[kept_[move / 2]];
                    for (size_t j = 0; j < n_; ++j)
                        if ((next_[j] = checked_sub(points_[point][j], move % 2 ? -row[j] : row[j])) < 0)
                            return false;
                    return arrive(side, seen, reached);
                });
        });
    }

    const Matrix& generators_;
    size_t n_;
    std::vector<size_t> kept_;
    MonomialIndex leads_;  // both terms of each kept row
    MonomialIndex::Slices slices_;
    Matrix points_;
    Vector next_;
    std::vector<int> owners_;  // the side that has reached each variable
    Poller poll_;
};

}  // namespace

Vector sift_generators(const Matrix& generators, size_t most_points, const Control& control) {
    FibreSearch search(generators, control);
    Vector verdicts(generators.rows);
    for (size_t row = 0; row < generators.rows; ++row)
        if ((verdicts[row] = search.judge(row, most_points)) != redundant) search.keep(row);
    return verdicts;
}

}  // namespace toricopt::groebner
