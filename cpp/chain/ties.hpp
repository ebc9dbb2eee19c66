// All solutions of one point, by reverse search. lattice/sweep.py is its plain description.
#pragma once

#include "chain/level.hpp"

namespace toricopt::chain {

class TieWalk {
  public:
    // `moves` change no objective, and no move fits any of the `roots`.
    TieWalk(const Matrix& moves, const Vector& is_free, Matrix roots)
        : moves_(moves), is_free_(is_free), leads_(moves.columns), waiting_(std::move(roots)) {
        if (is_free.size() != moves.columns || waiting_.columns != moves.columns)
            throw std::logic_error("the sizes differ");
        for (std::size_t i = 0; i < moves.rows; ++i)
            leads_.add([&](std::size_t j) { return is_free[j] ? 0 : moves[i][j]; });
    }

    // About `seconds` worth of further solutions, and none only at the end.
    Matrix advance(double seconds, const Control& control) {
        const std::size_t columns = waiting_.columns;
        Matrix found(0, columns);
        Vector child(columns);
        Poller poll(control);
        const double deadline = now() + seconds;
        while (waiting_.rows > 0 && (found.rows == 0 || now() < deadline)) {
            found.append(waiting_[--waiting_.rows]);
            waiting_.entries.resize(waiting_.rows * columns);
            const std::int64_t* point = found[found.rows - 1];
            for (std::size_t move = 0; move < moves_.size(); ++move) {
                poll();
                if (!fits(move, point, -1)) continue;
                std::copy_n(point, columns, child.data());
                moves_.subtract(move, -1, child.data());
                if (first_fitting(child.data()) == move) waiting_.append(child.data());
            }
        }
        return found;
    }

  private:
    bool fits(std::size_t move, const std::int64_t* point, std::int64_t direction) const {
        for (const auto [column, value] : moves_.terms(move))
            if (point[column] < checked_mul(direction, value) && !is_free_[column]) return false;
        return true;
    }

    std::size_t first_fitting(const std::int64_t* point) {
        std::size_t first = moves_.size();
        leads_.find_divisor([&](std::size_t j) { return point[j]; }, 0, scratch_, [&](std::size_t move) {
            if (fits(move, point, 1)) first = move;
            return first == move;
        });
        return first;
    }

    SparseRows moves_;
    Vector is_free_;
    groebner::MonomialIndex leads_;
    Matrix waiting_;
    Scratch scratch_;
};

}  // namespace toricopt::chain
