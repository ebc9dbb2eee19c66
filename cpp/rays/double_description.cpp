#include "rays/double_description.hpp"

#include <limits>
#include <numeric>

#include "common/checked.hpp"
#include "common/parallel.hpp"
#include "common/simd.hpp"
#include "rays/support_tree.hpp"

namespace toricopt {
namespace {

constexpr int nonnegative = 1, either_sign = 2;
constexpr double pairs_worth_threads = 1e5;

// Its negation does not fit, so it counts as an overflow.
constexpr std::int64_t lowest = std::numeric_limits<std::int64_t>::min();

Vector negated(Vector vector) {
    for (auto& entry : vector) entry = checked_sub<std::int64_t>(0, entry);
    return vector;
}

// a u + b v over the gcd of its entries, when the products may need 128 bits.
Vector wide_combination(std::int64_t a, const Vector& u, std::int64_t b, const Vector& v) {
    auto entry = [&](std::size_t j) { return __int128{a} * u[j] + __int128{b} * v[j]; };
    __int128 divisor = 0;
    for (std::size_t j = 0; j < u.size(); ++j)
        for (__int128 rest = entry(j) < 0 ? -entry(j) : entry(j); rest != 0;)
            std::swap(divisor %= rest, rest);
    Vector sum(u.size());
    for (std::size_t j = 0; j < u.size(); ++j)
        if ((sum[j] = checked_cast<std::int64_t>(entry(j) / divisor)) == lowest) overflow();
    return sum;
}

// The primitive positive combination that is zero in `column`, where u is positive and v negative.
Vector cancel(const Vector& u, const Vector& v, std::size_t column) {
    const std::int64_t common = std::gcd(u[column], v[column]), a = -v[column] / common,
                       b = u[column] / common;
    Vector sum(u.size());
    std::int64_t divisor = 0;
    for (std::size_t j = 0; j < u.size(); ++j) {
        std::int64_t left, right;
        if (__builtin_mul_overflow(a, u[j], &left) || __builtin_mul_overflow(b, v[j], &right) ||
            __builtin_add_overflow(left, right, &sum[j]) || sum[j] == lowest)
            return wide_combination(a, u, b, v);
        if (divisor != 1) divisor = std::gcd(divisor, divisor ? sum[j] % divisor : sum[j]);
    }
    if (divisor > 1)
        for (auto& entry : sum) entry /= divisor;
    return sum;
}

class Description {
  public:
    Description(std::vector<Vector> basis, const std::vector<std::size_t>& pivots,
                const std::vector<int>& signs, const Control& control)
        : control_(control), signs_(signs), dimension_(basis.size()), rays_(std::move(basis)) {
        for (std::size_t i = 0; i < dimension_; ++i)
            if (signs[pivots[i]] == either_sign) rays_.push_back(negated(rays_[i]));
        for (std::size_t column : pivots) mark_done(column);
        for (std::size_t column = 0; column < signs.size(); ++column)
            if (signs[column] && std::find(pivots.begin(), pivots.end(), column) == pivots.end())
                waiting_.push_back(column);
    }

    std::vector<Vector> finish() {
        while (!waiting_.empty() && !rays_.empty()) {
            intersect(take_column());
            control_.set_progress(rays_.size());
        }
        return std::move(rays_);
    }

  private:
    void mark_done(std::size_t column) {
        done_.push_back(column);
        bits_ += signs_[column];
        symmetric_ &= signs_[column] == either_sign;
    }

    // Inequalities go first, as they discard rays; then the column with the fewest pairs to try.
    std::size_t take_column() {
        std::vector<double> positive(waiting_.size()), negative(waiting_.size());
        Poller poll(control_);
        for (const Vector& ray : rays_) {
            poll();
            for (std::size_t k = 0; k < waiting_.size(); ++k) {
                positive[k] += ray[waiting_[k]] > 0;
                negative[k] += ray[waiting_[k]] < 0;
            }
        }
        auto cost = [&](std::size_t k) { return std::pair(signs_[waiting_[k]], positive[k] * negative[k]); };
        std::size_t best = 0;
        for (std::size_t k = 1; k < waiting_.size(); ++k)
            if (cost(k) < cost(best)) best = k;
        const std::size_t column = waiting_[best];
        waiting_.erase(waiting_.begin() + best);
        return column;
    }

    // One bit for each sign that a finished column allows. `side` is -1 for the opposite vector.
    void write_support(const Vector& ray, int side, Word* support) const {
        std::size_t bit = 0;
        for (std::size_t column : done_) {
            const std::int64_t entry = side * ray[column];
            support[bit / 64] |= Word{entry > 0} << bit % 64;
            if (++bit; signs_[column] == nonnegative) continue;
            support[bit / 64] |= Word{entry < 0} << bit % 64;
            ++bit;
        }
    }

    void intersect(std::size_t column) {
        std::vector<std::size_t> positive, negative;
        for (std::size_t i = 0; i < rays_.size(); ++i)
            if (rays_[i][column]) (rays_[i][column] > 0 ? positive : negative).push_back(i);
        std::vector<std::vector<Vector>> found;
        if (!positive.empty() && !negative.empty())
            found = bits_ <= 64 ? crossings<1>(positive, negative, column)
                                : crossings<0>(positive, negative, column);
        if (signs_[column] == nonnegative)
            std::erase_if(rays_, [&](const Vector& ray) { return ray[column] < 0; });
        for (auto& batch : found)
            for (Vector& ray : batch) rays_.push_back(std::move(ray));
        mark_done(column);
    }

    // Where the edges between positive and negative rays meet the hyperplane. `Words` is 0 if not fixed.
    template <std::size_t Words>
    std::vector<std::vector<Vector>> crossings(const std::vector<std::size_t>& positive,
                                               const std::vector<std::size_t>& negative,
                                               std::size_t column) const {
        const std::size_t words = (bits_ + 63) / 64;
        std::vector<Word> supports(rays_.size() * words), opposites(rays_.size() * words);
        Poller poll(control_);
        for (std::size_t i = 0; i < rays_.size(); ++i) {
            poll();
            write_support(rays_[i], 1, &supports[i * words]);
            if (bits_ > done_.size()) write_support(rays_[i], -1, &opposites[i * words]);
        }
        std::vector<std::size_t> everything(rays_.size());
        std::iota(everything.begin(), everything.end(), 0);
        const SupportTree all(supports, words, std::move(everything), control_);
        const SupportTree partners(supports, words, negative, control_);
        // An edge lies on at least dimension - 2 of the finished hyperplanes.
        const std::size_t widest = done_.size() + 2 - dimension_;

        std::vector<std::vector<Vector>> found(positive.size());
        auto pair_up = [&](std::size_t index) {
            const std::size_t u = positive[index], count = Words ? Words : words;
            const Word *own = &supports[u * words], *opposite = &opposites[u * words];
            std::vector<Word> joint(count);
            std::vector<std::size_t> neighbours;
            Poller poll(control_);
            auto is_near = [&](const Word* support) {
                std::size_t size = 0;
                Word clash = 0;
                for (std::size_t w = 0; w < count; ++w) {
                    size += __builtin_popcountll(own[w] | support[w]);
                    clash |= opposite[w] & support[w];
                }
                return size <= widest && !clash;
            };
            auto is_inside = [&](const Word* support) {
                for (std::size_t w = 0; w < count; ++w)
                    if (support[w] & ~joint[w]) return false;
                return true;
            };
            partners.any(is_near, [&](std::size_t v, const Word* support) {
                // Of a pair and its mirror image, one is enough.
                if (symmetric_ &&
                    !std::lexicographical_compare(opposite, opposite + count, support, support + count))
                    return false;
                poll();
                std::size_t added = 0;
                for (std::size_t w = 0; w < count; ++w) {
                    joint[w] = own[w] | support[w];
                    added += __builtin_popcountll(support[w] & ~own[w]);
                }
                // Two rays span an edge if no third lies in their face, as is certain one hyperplane from u.
                if (added == 1 ||
                    !all.any(is_inside, [&](std::size_t w, const Word*) { return w != u && w != v; }))
                    neighbours.push_back(v);
                return false;
            });
            return neighbours;
        };
        const bool large = double(positive.size()) * negative.size() > pairs_worth_threads;
        parallel_for(control_, large ? control_.threads() : 1, positive.size(), [&](std::size_t index, int) {
            for (std::size_t v : vectorized([&] { return pair_up(index); })) {
                found[index].push_back(cancel(rays_[positive[index]], rays_[v], column));
                if (symmetric_) found[index].push_back(negated(found[index].back()));
            }
        });
        return found;
    }

    const Control& control_;
    const std::vector<int>& signs_;
    std::size_t dimension_, bits_ = 0;
    bool symmetric_ = true;
    std::vector<Vector> rays_;
    std::vector<std::size_t> done_, waiting_;
};

}  // namespace

Matrix double_description(std::vector<Vector> basis, const std::vector<std::size_t>& pivots,
                          const std::vector<int>& signs, const Control& control) {
    std::vector<Vector> rays = Description(std::move(basis), pivots, signs, control).finish();
    Poller poll(control, 1 << 16);
    std::sort(rays.begin(), rays.end(), [&](const Vector& left, const Vector& right) {
        poll();
        return left < right;
    });
    Matrix result(0, signs.size());
    result.entries.reserve(rays.size() * signs.size());
    for (const Vector& ray : rays) result.append(ray.data());
    return result;
}

}  // namespace toricopt
