// One lifting step: from the minimal vectors on the lifted places to those on one place more.
//
// Call a vector's entry in the new place its value, and w a part of s if w is a lattice vector conformally
// below s on the lifted places. A new minimal s has no proper part with a value between 0 and its own. So it
// is u + v for the two parts whose values are nearest to that range, one on each side, and both are minimal.
// Ties go to the pair that holds the earliest vector. A pair of opposite values is therefore kept just if no
// part of u + v has a value strictly between theirs, and none before both has one of their values. Each new
// vector arises exactly once. Parts come in complementary pairs, so one of at most half the norm decides:
// with vectors taken by norm, it is known by the time that u meets the vectors before it.
#pragma once

#include <array>
#include <map>

#include "common/parallel.hpp"
#include "common/simd.hpp"
#include "graver/projection.hpp"
#include "graver/threshold_index.hpp"

namespace toricopt::graver {

template <class Lane> class Completion {
  public:
    Completion(Projection<Lane>& vectors, const Region& region, const Control& control)
        : vectors_(vectors), region_(region), control_(control), place_(vectors.lifted), parts_(features()),
          sides_{Side(features()), Side(features())} {}

    // Appends the new minimal vectors. `period` is the least positive value of a vector without norm, or zero.
    void run(std::int64_t period) {
        Poller poll(control_);
        for (std::uint32_t row = 0, count = vectors_.size(); row < count; ++row) {
            poll();
            const std::int64_t value = std::abs(vectors_[row][place_]);
            largest_value_ = std::max(largest_value_, value);
            waiting_[vectors_.norm(row)].push_back({row, period ? period - value : unlimited});
        }
        std::vector<Search> searches(control_.threads(), Search(*this));
        std::vector<Member> level;
        while (!waiting_.empty()) {
            const auto lowest = waiting_.extract(waiting_.begin());
            level.clear();
            for (const Waiting& next : lowest.mapped()) {
                poll();
                enter(next, lowest.key(), level);
            }
            for (const auto& [u, v] : kept_pairs(level, searches)) {
                poll();
                add_sum(level[u], members_[v]);
            }
            control_.set_progress(vectors_.size());
        }
    }

  private:
    using Set = ThresholdIndex::Set;
    using Pair = std::pair<std::uint32_t, std::uint32_t>;  // a place in the level, and a rank

    // The gap is the least size of a part's value of the other sign. No partner's value can be larger.
    struct Waiting {
        std::uint32_t row;
        std::int64_t gap;
    };

    // `sign` times a row. Members are ranked by norm.
    struct Member {
        std::uint32_t row, rank;
        std::int64_t sign, value, norm, gap;
    };

    // The members whose values have one sign.
    struct Side {
        explicit Side(std::size_t features) : index(features) {}
        ThresholdIndex index;
        std::vector<std::uint32_t> ranks;
    };

    // Each place has two features, its positive and its negative part. The gap comes last.
    static std::size_t feature(std::size_t place, bool negative) { return 2 * place + negative; }
    std::size_t gap_feature() const { return 2 * place_ + 2; }
    std::size_t features() const { return gap_feature() + 1; }

    void enter(const Waiting& next, std::int64_t norm, std::vector<Member>& level) {
        if (vectors_.mirrored && vectors_[next.row][place_] < 0) vectors_.negate(next.row);
        const Lane* row = vectors_[next.row];
        support_.resize(place_ + 1);
        std::size_t count = 0;
        for (std::size_t place = 0; place <= place_; ++place) {
            support_[count] = place;
            count += row[place] != 0;
        }
        auto add_to = [&](ThresholdIndex& index, std::int64_t sign) {
            index.add_item();
            for (std::size_t at = 0; at < count; ++at) {
                const std::int64_t entry = sign * row[support_[at]];
                index.set_feature(feature(support_[at], entry < 0), std::abs(entry));
            }
        };
        for (std::int64_t sign = 1; sign >= (vectors_.mirrored ? -1 : 1); sign -= 2) {
            const Member member{next.row, static_cast<std::uint32_t>(members_.size()), sign, sign * row[place_],
                                norm, next.gap};
            if (members_.size() % Block::size == 0) block_norms_.push_back(norm);
            members_.push_back(member);
            add_to(parts_, sign);
            if (member.value == 0) continue;
            if (sign > 0) level.push_back(member);
            if (sign > 0 && vectors_.mirrored) continue;  // the mirror image of each pair is implied
            Side& side = sides_[member.value < 0];
            side.ranks.push_back(member.rank);
            add_to(side.index, sign);
            side.index.set_feature(gap_feature(), std::min(member.gap, largest_value_));
        }
    }

    void add_sum(const Member& u, const Member& v) {
        if (u.norm + v.norm >= unlimited) overflow();
        const std::uint32_t row = vectors_.size();
        vectors_.append([&](std::size_t place) { return vectors_[u.row][place] + v.sign * vectors_[v.row][place]; });
        waiting_[u.norm + v.norm].push_back({row, std::min(std::abs(u.value), std::abs(v.value))});
    }

    // Finds the partners of one member u after another. Each part that rules out one partner becomes a rule,
    // a conjunction of thresholds, which strikes out all later partners that would make room for that part.
    class alignas(64) Search {
      public:
        explicit Search(const Completion& step)
            : step_(step), place_(step.place_), poll_(step.control_, 256), sum_(place_),
              too_large_(2 * place_ + 4 + group) {}

        std::vector<Pair> pairs;

        void pair_up(const Member& u, std::uint32_t number) {
            const Side& side = step_.sides_[u.value > 0];
            const ThresholdIndex& index = side.index;
            list_misfits(u, index);
            rules_.clear();
            const Set roomy = index.possibly_at_least(step_.gap_feature(), std::abs(u.value));
            const std::size_t count = std::ranges::lower_bound(side.ranks, u.rank) - side.ranks.begin();
            for (std::size_t first = 0; first < count; first += Block::size) {
                const Block* sets = index.block(first / Block::size);
                Block open = sets[roomy];
                if (!strike(open, sets, misfits_.data(), misfits_.size()) || !apply_rules(open, sets, 0)) continue;
                const bool finished = open.any([&](std::size_t bit) {
                    if (first + bit >= count) return true;
                    const Member& v = step_.members_[side.ranks[first + bit]];
                    if (!form_sum(u, v)) return false;
                    const Member* part = find_part(u, v);
                    if (!part) pairs.emplace_back(number, v.rank);
                    const std::size_t known = rules_.size();
                    if (add_rule(u, v, part ? *part : v, index)) return true;
                    apply_rules(open, sets, known);
                    return false;
                });
                if (finished) return;
            }
        }

      private:
        static constexpr std::size_t group = 8;  // sets are combined this many at a time

        // A rule is the intersection of the sets in a run of these.
        struct Clause {
            std::array<Set, 3> sets;
            std::uint32_t ends_rule;
        };

        // Removes the sets from `open`, and says whether anything is left. The list is padded to whole groups.
        static bool strike(Block& open, const Block* sets, const Set* list, std::size_t count) {
            for (std::size_t at = 0; at < count; at += group) {
                Block struck = sets[list[at]];
                for (std::size_t next = 1; next < group; ++next) struck |= sets[list[at + next]];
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
                if (at % 4 == 3 && left.empty()) break;
            }
            open = left;
            return !left.empty();
        }

        // The partners that have a sign against u, break a bound with it, or fail the test of gaps.
        void list_misfits(const Member& u, const ThresholdIndex& index) {
            misfits_.clear();
            auto exclude = [&](Set set) {
                if (set != ThresholdIndex::nothing) misfits_.push_back(set);
            };
            if (u.gap < unlimited) exclude(index.surely_above(feature(place_, u.value > 0), u.gap));
            const Lane* row = step_.vectors_[u.row];
            for (std::size_t place = 0; place < place_; ++place) {
                if (row[place] == 0) continue;
                const bool negative = row[place] < 0;
                exclude(index.surely_above(feature(place, !negative), 0));
                const std::size_t column = step_.vectors_.columns[place];
                const std::int64_t bound = negative ? -step_.region_.lower[column] : step_.region_.upper[column];
                if (bound < unlimited)
                    exclude(index.surely_above(feature(place, negative), bound - std::abs(row[place])));
            }
            while (misfits_.size() % group) misfits_.push_back(ThresholdIndex::nothing);
        }

        bool form_sum(const Member& u, const Member& v) {
            poll_();
            if (std::abs(v.value) > u.gap || std::abs(u.value) > v.gap) return false;
            const Lane *left = step_.vectors_[u.row], *right = step_.vectors_[v.row];
            for (std::size_t place = 0; place < place_; ++place) sum_[place] = left[place] + v.sign * right[place];
            return !step_.truncated_ ||
                   step_.vectors_.admits(step_.region_, place_, [&](std::size_t place) { return sum_[place]; });
        }

        // A part of the sum that rules the pair out, if there is one.
        const Member* find_part(const Member& u, const Member& v) {
            const ThresholdIndex& index = step_.parts_;
            const std::int64_t low = std::min(u.value, v.value), high = std::max(u.value, v.value);
            Set* list = too_large_.data();
            std::size_t count = 2;
            for (std::size_t place = 0; place < place_; ++place)
                for (bool negative : {false, true}) {
                    const std::int64_t room = std::max<std::int64_t>(negative ? -sum_[place] : sum_[place], 0);
                    list[count] = index.surely_above(feature(place, negative), room);
                    count += list[count] != ThresholdIndex::nothing;
                }
            std::fill_n(list + count, group, ThresholdIndex::nothing);
            const std::int64_t half = (u.norm + v.norm) / 2;
            const std::vector<std::int64_t>& norms = step_.block_norms_;
            const Member* part = nullptr;
            for (std::size_t number = 0; number < norms.size() && norms[number] <= half; ++number) {
                const bool strictly = number * Block::size > v.rank;
                list[0] = index.surely_above(feature(place_, false), high - strictly);
                list[1] = index.surely_above(feature(place_, true), -low - strictly);
                const Block* sets = index.block(number);
                Block open = sets[ThresholdIndex::everything];
                auto rules_out = [&](std::size_t bit) {
                    part = &step_.members_[number * Block::size + bit];
                    const bool later = part->rank >= v.rank;
                    return low + later <= part->value && part->value <= high - later && is_part(*part);
                };
                if (strike(open, sets, list, count) && open.any(rules_out)) return part;
            }
            return nullptr;
        }

        bool is_part(const Member& w) const {
            const Lane* row = step_.vectors_[w.row];
            bool fits = true;
            for (std::size_t place = 0; place < place_; ++place) {
                const std::int64_t entry = w.sign * row[place], whole = sum_[place];
                fits &= (entry <= 0 || entry <= whole) & (entry >= 0 || entry >= whole);
            }
            return fits;
        }

        // Records which partners after v the part w rules out. True if that is all of them.
        bool add_rule(const Member& u, const Member& v, const Member& w, const ThresholdIndex& index) {
            const Lane *own = step_.vectors_[u.row], *row = step_.vectors_[w.row];
            Set* list = too_large_.data();
            std::size_t count = 0;
            auto require = [&](std::size_t place, bool negative, std::int64_t least) {
                list[count] = index.surely_above(feature(place, negative), std::max<std::int64_t>(least - 1, 0));
                count += least > 0;
            };
            for (std::size_t place = 0; place < place_; ++place)
                require(place, w.sign * row[place] < 0, std::abs(row[place]) - std::abs(own[place]));
            const std::int64_t least = (v.value < 0 ? -w.value : w.value) + (w.rank > v.rank);
            if (least > 1) require(place_, v.value < 0, least);
            if (std::find(list, list + count, ThresholdIndex::nothing) != list + count) return false;
            std::fill_n(list + count, 2, ThresholdIndex::everything);
            for (std::size_t at = 0; at < count; at += 3)
                rules_.push_back({{list[at], list[at + 1], list[at + 2]}, at + 3 >= count});
            return count == 0;
        }

        const Completion& step_;
        std::size_t place_;
        Poller poll_;
        std::vector<std::int64_t> sum_;
        std::vector<Set> misfits_, too_large_;
        std::vector<Clause> rules_;
    };

    // In an order that does not depend on the threads.
    std::vector<Pair> kept_pairs(const std::vector<Member>& level, std::vector<Search>& searches) const {
        constexpr std::size_t batch = 8, pairs_worth_a_thread = 200'000;
        const std::size_t work = level.size() * (sides_[0].ranks.size() + sides_[1].ranks.size());
        const int workers = std::min(searches.size(), 1 + work / pairs_worth_a_thread);
        parallel_for(control_, workers, (level.size() + batch - 1) / batch, [&](std::size_t number, int worker) {
            vectorized([&] {
                for (std::size_t at = number * batch; at < std::min(level.size(), (number + 1) * batch); ++at)
                    searches[worker].pair_up(level[at], at);
            });
        });
        std::vector<Pair> pairs;
        for (int worker = 0; worker < workers; ++worker) {
            std::vector<Pair>& found = searches[worker].pairs;
            const auto middle = pairs.insert(pairs.end(), found.begin(), found.end());
            std::inplace_merge(pairs.begin(), middle, pairs.end());
            found.clear();
        }
        return pairs;
    }

    bool is_truncated() const {
        auto cuts = [](std::int64_t bound) { return bound != 0 && std::abs(bound) < unlimited; };
        return region_.weights.rows || std::ranges::any_of(region_.lower, cuts) ||
               std::ranges::any_of(region_.upper, cuts);
    }

    Projection<Lane>& vectors_;
    const Region& region_;
    const Control& control_;
    const std::size_t place_;
    const bool truncated_ = is_truncated();
    std::int64_t largest_value_ = 0;
    std::map<std::int64_t, std::vector<Waiting>> waiting_;  // by norm
    std::vector<Member> members_;                           // by rank
    std::vector<std::int64_t> block_norms_;                 // of the first member in each block of parts_
    std::vector<std::size_t> support_;
    ThresholdIndex parts_;
    std::array<Side, 2> sides_;  // positive, negative
};

}  // namespace toricopt::graver
