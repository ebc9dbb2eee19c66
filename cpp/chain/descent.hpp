// Normal forms that are short and many, as in a batch.
#pragma once

#include "chain/sparse_rows.hpp"
#include "groebner/reducer.hpp"

namespace toricopt::chain {

using Scratch = groebner::MonomialIndex::Slices;

// The general reducer weighs many moves at each step, which pays only on a long way. So the first steps
// take the first move that fits among the steepest 64, whose supports are compared in one word.
class Descent {
  public:
    Descent(const Matrix& moves, const Vector& is_free, const std::vector<double>& gains)
        : general_(moves, is_free, gains), is_whole_(moves.rows <= most_moves) {
        Matrix leads(moves.rows, moves.columns);
        std::vector<std::pair<double, std::size_t>> order;
        for (std::size_t i = 0; i < moves.rows; ++i) {
            double length = 0;
            for (std::size_t j = 0; j < moves.columns; ++j) {
                leads[i][j] = is_free[j] ? 0 : std::max<std::int64_t>(moves[i][j], 0);
                length += static_cast<double>(leads[i][j]);
            }
            if (length > 0) order.emplace_back(-gains[i] / length, i);
        }
        std::sort(order.begin(), order.end());
        order.resize(std::min(order.size(), most_moves));
        users_.resize(moves.columns);
        for (const auto& [steepness, i] : order) {
            const std::uint64_t bit = std::uint64_t{1} << moves_.size();
            for (std::size_t j = 0; j < moves.columns; ++j) users_[j] |= leads[i][j] > 0 ? bit : 0;
            all_ |= bit;
            moves_.append(moves[i], moves.columns);
            leads_.append(leads[i], moves.columns);
        }
    }

    void reduce(std::int64_t* point, Scratch& scratch, Poller& poll) const {
        reduce(point, scratch, poll, [] { return false; });
    }

    // May stop early once is_enough() holds. Wrap the calling loop in `vectorized`.
    template <class Enough>
    void reduce(std::int64_t* point, Scratch& scratch, Poller& poll, Enough&& is_enough) const {
        poll();
        for (int steps = 0; steps < most_steps; ++steps) {
            if (step(point)) {
                if (is_enough()) return;
            } else if (is_whole_) {
                return;
            } else {
                break;
            }
        }
        general_.reduce(point, scratch, poll);
    }

  private:
    static constexpr std::size_t most_moves = 64;
    static constexpr int most_steps = 32;

    bool step(std::int64_t* point) const {
        std::uint64_t blocked = 0;
        for (std::size_t j = 0; j < users_.size(); ++j) blocked |= users_[j] & -std::uint64_t{point[j] <= 0};
        for (std::uint64_t open = all_ & ~blocked; open != 0; open &= open - 1) {
            const std::size_t move = std::countr_zero(open);
            std::int64_t times = std::numeric_limits<std::int64_t>::max();
            for (const auto [column, value] : leads_.terms(move))
                times = std::min(times, value == 1 ? point[column] : point[column] / value);
            if (times == 0) continue;
            moves_.subtract(move, times, point);
            return true;
        }
        return false;
    }

    groebner::Reducer general_;
    bool is_whole_;
    SparseRows moves_, leads_;
    std::vector<std::uint64_t> users_;  // for each column, the moves whose lead has it
    std::uint64_t all_ = 0;
};

}  // namespace toricopt::chain
