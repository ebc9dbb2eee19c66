// Normal forms of points by a fixed set of moves, in checked 64 bits.
#pragma once

#include <limits>
#include <span>

#include "common/checked.hpp"
#include "common/matrix.hpp"
#include "common/parallel.hpp"
#include "common/simd.hpp"
#include "groebner/index.hpp"

namespace toricopt::groebner {

class Reducer {
  public:
    // A move v takes x to x - v. `gains` are positive and only guide the choice among the moves that fit.
    Reducer(const Matrix& moves, const Vector& is_free, const std::vector<double>& gains)
        : columns_(moves.columns), leads_(moves.columns) {
        if (is_free.size() != columns_ || gains.size() != moves.rows)
            throw std::logic_error("the sizes differ");
        auto leads = [&](std::size_t i, std::size_t j) { return moves[i][j] > 0 && !is_free[j]; };
        std::vector<std::pair<double, std::size_t>> order;  // steepest first
        for (std::size_t i = 0; i < moves.rows; ++i) {
            double length = 0;
            for (std::size_t j = 0; j < columns_; ++j)
                length += leads(i, j) ? static_cast<double>(moves[i][j]) : 0;
            if (length > 0) order.emplace_back(-gains[i] / length, i);
        }
        std::sort(order.begin(), order.end());
        for (const auto& entry : order) {
            const std::size_t i = entry.second, start = terms_.size();
            for (std::size_t j = 0; j < columns_; ++j)
                if (leads(i, j))
                    terms_.push_back({j, moves[i][j], gains[i] / static_cast<double>(moves[i][j])});
            const std::size_t lead_end = terms_.size();
            for (std::size_t j = 0; j < columns_; ++j)
                if (moves[i][j] != 0 && !leads(i, j)) terms_.push_back({j, moves[i][j], 0});
            moves_.push_back({start, lead_end, terms_.size()});
            leads_.add([&](std::size_t j) { return is_free[j] ? 0 : moves[i][j]; });
        }
    }

    // Applies moves, each as often as it fits, until none does. Wrap the calling loop in `vectorized`.
    void reduce(std::int64_t* point, MonomialIndex::Slices& scratch, Poller& poll) const {
        const std::size_t period =
            8 + moves_.size() / 16;  // so that full searches take half the time at most
        for (std::size_t until_full = period;;) {
            poll();
            // Far from the optimum some move fits very often, but only a full search is sure to find it.
            std::size_t looks = 16;
            if (--until_full == 0) {
                looks = moves_.size();
                until_full = period;
            }
            const Span* best = nullptr;
            double best_gain = -1;
            leads_.find_divisor(
                [&](std::size_t j) { return point[j]; }, 0, scratch,
                [&](std::size_t move) {
                    double gain = std::numeric_limits<double>::infinity();
                    for (const Term& term : terms(moves_[move].start, moves_[move].lead_end)) {
                        if (point[term.column] < term.value) return false;
                        gain = std::min(gain, static_cast<double>(point[term.column]) * term.gain_per_unit);
                    }
                    if (gain > best_gain) {
                        best_gain = gain;
                        best = &moves_[move];
                    }
                    return --looks == 0;
                });
            if (!best) return;
            std::int64_t times = std::numeric_limits<std::int64_t>::max();
            for (const Term& term : terms(best->start, best->lead_end))
                times =
                    std::min(times, term.value == 1 ? point[term.column] : point[term.column] / term.value);
            for (const Term& term : terms(best->start, best->end))
                point[term.column] = checked_sub(point[term.column], checked_mul(times, term.value));
        }
    }

    Matrix normal_forms(Matrix points, const Control& control) const {
        if (points.columns != columns_) throw std::logic_error("the sizes differ");
        constexpr std::size_t group = 256;
        const std::size_t groups = (points.rows + group - 1) / group;
        const auto workers = static_cast<int>(std::min<std::size_t>(control.threads(), 1 + groups / 4));
        parallel_for(control, workers, groups, [&](std::size_t task, int) {
            MonomialIndex::Slices scratch;
            Poller poll(control, 256);
            vectorized([&] {
                for (std::size_t i = task * group; i < std::min(points.rows, (task + 1) * group); ++i)
                    reduce(points[i], scratch, poll);
            });
        });
        return points;
    }

  private:
    struct Term {
        std::size_t column;
        std::int64_t value;
        double gain_per_unit;
    };
    struct Span {
        std::size_t start, lead_end, end;
    };

    std::span<const Term> terms(std::size_t start, std::size_t end) const {
        return {terms_.data() + start, end - start};
    }

    std::size_t columns_;
    std::vector<Term> terms_;
    std::vector<Span> moves_;
    MonomialIndex leads_;
};

}  // namespace toricopt::groebner
