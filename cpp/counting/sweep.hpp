// Counting by fixing the variables in order. Partial assignments that leave the unfinished rows with the
// same sums have equally many completions, so those numbers are remembered.
#pragma once

#include <tuple>

#include "common/checked.hpp"
#include "counting/memo.hpp"
#include "lp/dictionary.hpp"

namespace toricopt {

// Ascending columns, at least one; their coefficients; and the ends of their sum.
using SparseRow = std::tuple<std::vector<std::size_t>, Vector, std::int64_t, std::int64_t>;

class Sweep {
  public:
    // Variable j runs from 0 to tops[j]. Throws on overflow here, so the search itself needs no check.
    Sweep(const Vector& tops, const std::vector<SparseRow>& rows, const Control& control)
        : levels_(tops.size()), memo_(std::min<std::uint64_t>(control.memory() / 8, 400 << 20)) {
        for (std::size_t j = 0; j < tops.size(); ++j)
            levels_[j].top = checked_add<std::int64_t>(tops[j], 2) - 2;
        for (const auto& [columns, coefficients, lower, upper] : rows) {
            Room room{upper, checked_sub<std::int64_t>(0, lower), 0, columns.at(0), columns.back()};
            for (std::size_t i = 0; i < columns.size(); ++i) {
                const std::int64_t size =
                    checked_mul<std::int64_t>(coefficients.at(i), coefficients[i] < 0 ? -1 : 1);
                const std::int64_t span = checked_mul(size, tops.at(columns[i]));
                std::int64_t& side = coefficients[i] > 0 ? room.below : room.above;
                side = checked_add(side, span);
                room.span = checked_add(room.span, span);
                levels_[columns[i]].entries.push_back({rooms_.size(), size, coefficients[i] > 0});
            }
            finished_ |= room.above < 0 || room.below < 0;
            rooms_.push_back(room);
        }
        if (!finished_) enter();
    }

    bool advance(double seconds, const Control& control) {
        const double deadline = now() + seconds;
        for (std::uint64_t next_poll = 0; !finished_; step()) {
            if (work_ < next_poll) continue;
            control.check();
            if (next_poll && now() >= deadline) break;
            next_poll = work_ + 10'000;
        }
        return finished_;
    }

    double progress() const {
        double settled = 0, share = 1;
        for (std::size_t k = 0; k <= depth_; ++k) {
            share /= static_cast<double>(std::max<std::int64_t>(levels_[k].last - levels_[k].first + 1, 1));
            settled += share * static_cast<double>(levels_[k].value - levels_[k].first);
        }
        return settled;
    }

    // The points found so far.
    Integer count() const {
        Integer total;
        for (std::size_t k = 0; k <= depth_; ++k) total += levels_[k].count;
        return total;
    }

  private:
    // How far a row's least possible sum lies under its upper end, how far its greatest lies over its
    // lower end, and how far apart those sums are.
    struct Room {
        std::int64_t above, below, span;
        std::size_t first_column, last_column;
    };
    struct Entry {
        std::size_t row;
        std::int64_t size;
        bool positive;
    };
    struct Level {
        std::int64_t top = 0, first = 0, last = 0, value = 0;
        std::vector<Entry> entries;
        Integer count;
        std::uint64_t work_before = 0, stored = 0, recalled = 0;

        // Remembering is given up where it has long been useless.
        bool remembers() const { return stored < 20'000 + 64 * recalled; }
    };

    void step() {
        Level& level = levels_[depth_];
        if (level.value <= level.last) {
            assign(level, 1);
            ++depth_;
            return enter();
        }
        if (depth_ == 0) {
            finished_ = true;
            return;
        }
        if (work_ - level.work_before > 2 * rooms_.size() + 8 && level.remembers()) {
            memo_.insert(state(), level.count);
            ++level.stored;
        }
        Level& parent = levels_[--depth_];
        parent.count += level.count;
        assign(parent, -1);
        ++parent.value;
    }

    void enter() {
        Level& level = levels_[depth_];
        std::int64_t most = level.top, most_from_top = level.top;
        for (const Entry& entry : level.entries) {
            const Room& room = rooms_[entry.row];
            const std::int64_t up = entry.positive ? room.above : room.below;
            const std::int64_t down = entry.positive ? room.below : room.above;
            if (up < most * entry.size) most = up / entry.size;
            if (down < most_from_top * entry.size) most_from_top = down / entry.size;
        }
        work_ += level.entries.size() + 1;
        level.value = level.first = level.top - most_from_top;
        level.last = most;
        level.count = 0;
        if (depth_ + 1 == levels_.size()) {
            level.count = std::max<std::int64_t>(level.last - level.first + 1, 0);
            level.value = level.last + 1;
        } else if (level.first <= level.last && level.stored && level.remembers()) {
            if (const Integer* known = memo_.find(state())) {
                level.count = *known;
                level.value = level.last + 1;
                ++level.recalled;
            }
        }
        level.work_before = work_;
    }

    // Fixes the level's variable at its value, or with direction -1 frees it again.
    void assign(const Level& level, std::int64_t direction) {
        const std::int64_t risen = direction * level.value, fallen = direction * (level.top - level.value);
        for (const Entry& entry : level.entries) {
            Room& room = rooms_[entry.row];
            room.above -= entry.size * (entry.positive ? risen : fallen);
            room.below -= entry.size * (entry.positive ? fallen : risen);
            room.span -= entry.size * (risen + fallen);
        }
    }

    // At one depth, the room above gives the room below. Rows that cannot fail any more all look alike.
    const Vector& state() {
        state_.assign(1, static_cast<std::int64_t>(depth_));
        for (const Room& room : rooms_)
            if (room.first_column < depth_ && depth_ <= room.last_column)
                state_.push_back(std::min(room.above, room.below) >= room.span ? -1 : room.above);
        work_ += rooms_.size();
        return state_;
    }

    std::vector<Level> levels_;
    std::vector<Room> rooms_;
    Memo memo_;
    Vector state_;
    std::size_t depth_ = 0;
    std::uint64_t work_ = 0;
    bool finished_ = false;
};

}  // namespace toricopt
