// Which pairs of minimal vectors add up to a new one.
//
// Call w a part of s if w is a lattice vector conformally below s on the lifted places. A new minimal s has
// no proper part with a value between 0 and its own. So it is u + v for the two parts whose values are
// nearest to that range, one on each side, and both are minimal. Ties go to the pair that holds the earliest
// member. A pair of opposite values is therefore kept just if no part of u + v has a value strictly between
// theirs, and none before both has one of their values. Each new vector arises exactly once.
//
// Parts come in complementary pairs, so those of at most half the norm decide. They are all known by the time
// that u meets the members before it. The parts of u alone show that no partner's value exceeds u's gap.
#pragma once

#include "graver/members.hpp"

namespace toricopt::graver {

// Each part that rules out one partner of u becomes a rule: a conjunction of thresholds, which strikes out
// all later partners that would make room for that part.
template <class Lane> class alignas(64) Pairing {
  public:
    Pairing(const Members<Lane>& members, const Region& region, const Control& control)
        : members_(members), vectors_(members.vectors), region_(region), place_(members.place),
          truncated_(region.is_truncated()), poll_(control, 256), sum_(place_), list_(place_ + group) {}

    // Calls keep(v) for each earlier member v that makes a pair with u, in order.
    template <class Keep> void find_partners(const Member& u, Keep&& keep) {
        const auto& [index, ranks] = u.value > 0 ? members_.negative : members_.positive;
        const std::size_t count = std::ranges::lower_bound(ranks, u.rank) - ranks.begin();
        const Set wide_gap = index.possibly(place_ + 1, std::abs(u.value));
        list_misfits(u, index);
        rules_.clear();
        for (std::size_t first = 0; first < count; first += Block::size) {
            const Block* sets = index.block(first / Block::size);
            Block open = sets[wide_gap];
            if (!remove_misfits(open, sets) || !apply_rules(open, sets, 0)) continue;
            const bool finished = open.any([&](std::size_t bit) {
                if (first + bit >= count) return true;
                const Member& v = members_.ranked[ranks[first + bit]];
                if (!form_sum(u, v)) return false;
                const Member* part = find_part(u, v);
                if (!part) keep(v);
                const std::size_t known = rules_.size();
                if (add_rule(u, v, part ? *part : v, index)) return true;
                apply_rules(open, sets, known);
                return false;
            });
            if (finished) return;
        }
    }

  private:
    using Set = ThresholdIndex::Set;
    using Sum = std::conditional_t<sizeof(Lane) == 2, std::int32_t, std::int64_t>;
    static constexpr std::size_t group = 8;  // sets are combined this many at a time

    // A rule is the intersection of the sets in a run of these.
    struct Clause {
        std::array<Set, 3> sets;
        std::uint32_t ends_rule;
    };

    // The partners that exceed u's gap, have a sign against u, or break a bound with it.
    void list_misfits(const Member& u, const ThresholdIndex& index) {
        const std::size_t places = place_;
        misfits_.resize(2 * places + group);
        Set* list = misfits_.data();
        std::size_t count = 0;
        auto exclude = [&](bool wanted, std::size_t place, bool negative, std::int64_t size) {
            list[count] = index.surely_beyond(place, negative, size);
            count += wanted & (list[count] != ThresholdIndex::nothing);
        };
        exclude(true, places, u.value > 0, u.gap);
        const Lane* row = vectors_[u.row];
        for (std::size_t place = 0; place < places; ++place)
            exclude(row[place] != 0, place, row[place] > 0, 0);
        for (std::size_t place = 0; truncated_ && place < places; ++place) {
            const std::size_t column = vectors_.columns[place];
            const std::int64_t bound = row[place] < 0 ? -region_.lower[column] : region_.upper[column];
            if (row[place] && bound < unlimited)
                exclude(true, place, row[place] < 0, bound - std::abs(row[place]));
        }
        while (count % group) list[count++] = ThresholdIndex::nothing;
        misfits_.resize(count);
    }

    // This and the next say whether any partner is left.
    bool remove_misfits(Block& open, const Block* sets) const {
        for (std::size_t at = 0; at < misfits_.size(); at += group) {
            Block struck = sets[misfits_[at]];
            for (std::size_t next = 1; next < group; ++next) struck |= sets[misfits_[at + next]];
            open.remove(struck);
            if (open.empty()) return false;
        }
        return true;
    }

    bool apply_rules(Block& open, const Block* sets, std::size_t start) const {
        Block left = open;
        for (std::size_t at = start; at < rules_.size(); ++at) {
            Block struck = left;
            for (;; ++at) {
                for (Set set : rules_[at].sets) struck &= sets[set];
                if (rules_[at].ends_rule) break;
            }
            left.remove(struck);
            if (at % group == group - 1 && left.empty()) break;
        }
        open = left;
        return !left.empty();
    }

    // False if the pair fails a test that the thresholds only approximate.
    bool form_sum(const Member& u, const Member& v) {
        poll_();
        if (std::abs(v.value) > u.gap || std::abs(u.value) > v.gap) return false;
        const Lane *left = vectors_[u.row], *right = vectors_[v.row];
        const Sum sign = v.sign;
        Sum *sum = sum_.data(), sizes = 0;
        for (std::size_t place = 0, places = place_; place < places; ++place) {
            sum[place] = left[place] + sign * right[place];
            sizes |= std::abs(sum[place]);
        }
        sum_is_exact_ = sizes < ThresholdIndex::exact;
        return !truncated_ || vectors_.admits(region_, place_, [&](std::size_t place) { return sum[place]; });
    }

    // A part of the sum that rules the pair out, if there is one.
    const Member* find_part(const Member& u, const Member& v) {
        const ThresholdIndex& index = members_.parts;
        const std::size_t places = place_;
        Set* list = list_.data();
        for (std::size_t place = 0; place < places; ++place) list[place] = index.possibly(place, sum_[place]);
        std::fill_n(list + places, group, ThresholdIndex::everything);
        const std::int64_t low = std::min(u.value, v.value), high = std::max(u.value, v.value);
        const std::int64_t half = (u.norm + v.norm) / 2;
        Set below = index.possibly(places, low), above = index.possibly(places, high);
        const std::vector<std::int64_t>& norms = members_.block_norms;
        for (std::size_t number = 0; number < norms.size() && norms[number] <= half; ++number) {
            if (number == v.rank / Block::size + 1) {
                below = index.possibly(places, low + 1);
                above = index.possibly(places, high - 1);
            }
            const Block* sets = index.block(number);
            Block fitting = sets[below];
            fitting |= sets[above];
            std::size_t at = 0;
            for (; at < places; at += group) {
                for (std::size_t next = 0; next < group; ++next) fitting &= sets[list[at + next]];
                if (fitting.empty()) break;
            }
            if (at < places) continue;
            const Member* part = nullptr;
            auto rules_out = [&](std::size_t bit) {
                part = &members_.ranked[number * Block::size + bit];
                const bool later = part->rank >= v.rank;
                return low + later <= part->value && part->value <= high - later &&
                       (sum_is_exact_ || is_part(*part));
            };
            if (Block(fitting).any(rules_out)) return part;
        }
        return nullptr;
    }

    bool is_part(const Member& w) const {
        const Lane* row = vectors_[w.row];
        bool fits = true;
        for (std::size_t place = 0; place < place_; ++place) {
            const std::int64_t entry = w.sign * row[place], whole = sum_[place];
            fits &= ((entry <= 0) | (entry <= whole)) & ((entry >= 0) | (entry >= whole));
        }
        return fits;
    }

    // Records which partners after v the part w rules out. True if that is all of them.
    bool add_rule(const Member& u, const Member& v, const Member& w, const ThresholdIndex& index) {
        const Lane *own = vectors_[u.row], *row = vectors_[w.row];
        Set* list = list_.data();
        std::size_t count = 0;
        for (std::size_t place = 0, places = place_; place < places; ++place) {
            list[count] = place;
            count += std::abs(row[place]) > std::abs(own[place]);
        }
        for (std::size_t at = 0; at < count; ++at) {
            const std::size_t place = list[at];
            const std::int64_t lacking = std::abs(row[place]) - std::abs(own[place]);
            list[at] = index.surely_beyond(place, w.sign * row[place] < 0, lacking - 1);
        }
        const std::int64_t least_value = (v.value < 0 ? -w.value : w.value) + (w.rank > v.rank);
        if (least_value > 1) list[count++] = index.surely_beyond(place_, v.value < 0, least_value - 1);
        std::fill_n(list + count, 2, ThresholdIndex::everything);
        for (std::size_t at = 0; at < count; at += 3)
            rules_.push_back({{list[at], list[at + 1], list[at + 2]}, at + 3 >= count});
        return count == 0;
    }

    const Members<Lane>& members_;
    const Projection<Lane>& vectors_;
    const Region& region_;
    std::size_t place_;
    bool truncated_, sum_is_exact_ = false;
    Poller poll_;
    std::vector<Sum> sum_;
    std::vector<Set> list_, misfits_;
    std::vector<Clause> rules_;
};

}  // namespace toricopt::graver
