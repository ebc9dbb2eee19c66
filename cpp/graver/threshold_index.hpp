// A growing list of integer vectors, held as one bit set for each place and threshold. A conjunction of
// tests against thresholds is answered for a whole block of vectors by a few machine instructions.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <vector>

namespace toricopt::graver {

// One bit for each of `size` consecutive vectors.
struct alignas(64) Block {
    static constexpr std::size_t size = 512;
    typedef std::uint64_t Half __attribute__((vector_size(32)));
    Half low{}, high{};

    void operator&=(const Block& other) {
        low &= other.low;
        high &= other.high;
    }
    void operator|=(const Block& other) {
        low |= other.low;
        high |= other.high;
    }
    void remove(const Block& other) {
        low &= ~other.low;
        high &= ~other.high;
    }
    bool empty() const {
        const Half both = low | high;
        return !(both[0] | both[1] | both[2] | both[3]);
    }
    void set(std::size_t bit) { words()[bit / 64] |= std::uint64_t{1} << bit % 64; }

    // Calls visit(bit) for the set bits in order, until a call returns true. A call may clear later bits.
    template <class Visit> bool any(Visit&& visit) {
        for (std::size_t at = 0; at < size / 64; ++at)
            while (const std::uint64_t word = words()[at]) {
                words()[at] = word & (word - 1);
                if (visit(at * 64 + std::countr_zero(word))) return true;
            }
        return false;
    }

  private:
    typedef std::uint64_t Word __attribute__((may_alias));
    Word* words() { return reinterpret_cast<Word*>(this); }
};

// Entries are compared by grade. Each size below `exact` is a grade, and above that each doubling has eight.
class ThresholdIndex {
  public:
    // Names a set of vectors: its share of block b is block(b)[set].
    using Set = std::uint32_t;
    static constexpr Set nothing = 0, everything = 1;
    static constexpr std::int64_t exact = 32;

    // Which entries the set of a grade holds: those from zero up to it, or those from it away from zero.
    enum Direction { inward, outward };

    // No entry or threshold may be larger than `largest`.
    ThresholdIndex(std::size_t places, std::int64_t largest, Direction direction)
        : direction_(direction), reach_(grade(largest) + 1), sets_(places * (2 * reach_ + 1), nothing),
          ranges_(places) {
        for (std::size_t place = 0; place < places; ++place, ++used_) {
            if (direction == inward) std::fill(grades(place) - reach_, grades(place) + reach_ + 1, used_);
            grades(place)[0] = used_;
        }
    }

    const Block* block(std::size_t number) const { return blocks_[number].data(); }

    // Appends the vector whose entries are entry(place). Call `seal` before the next question.
    template <class Entry> void add(Entry&& entry) {
        const std::size_t bit = size_++ % Block::size;
        if (bit == 0) blocks_.emplace_back(used_);
        Block* sets = blocks_.back().data();
        sets[everything].set(bit);
        const std::size_t stride = 2 * reach_ + 1;
        const Set* by_grade = grades(0);
        const Range* ranges = ranges_.data();
        for (std::size_t place = 0, count = ranges_.size(); place < count; ++place, by_grade += stride) {
            const int own = grade(entry(place));
            if (own < ranges[place].least || own > ranges[place].most) [[unlikely]] {
                widen(place, own);
                sets = blocks_.back().data();
            }
            sets[by_grade[own]].set(bit);
        }
    }

    // Spreads the new vectors from the sets of their own grades to the others that hold them.
    void seal() {
        if (sealed_ == size_) return;
        for (std::size_t number = sealed_ / Block::size; number < blocks_.size(); ++number)
            for (std::size_t place = 0; place < ranges_.size(); ++place) {
                spread(blocks_[number].data(), grades(place), ranges_[place].most, 1);
                spread(blocks_[number].data(), grades(place), ranges_[place].least, -1);
            }
        sealed_ = size_;
    }

    // The set of the threshold's grade: every vector that passes the test, and some that nearly do if the
    // threshold is not exact. An outward threshold is not zero.
    Set possibly(std::size_t place, std::int64_t threshold) const { return grades(place)[grade(threshold)]; }

    // Of an outward index: only vectors whose entry has this sign and exceeds `size`; all, if that is exact.
    Set surely_beyond(std::size_t place, bool negative, std::int64_t size) const {
        const int next = std::min(grade(size) + 1, reach_);
        return grades(place)[negative ? -next : next];
    }

  private:
    struct Range {
        int least = 0, most = 0;
    };

    static int grade(std::int64_t value) {
        if (-exact < value && value < exact) [[likely]]
            return value;
        const std::uint64_t size = std::abs(value);
        const int dropped = std::bit_width(size) - 4;
        const int result = 8 + 8 * dropped + (size >> dropped);
        return value < 0 ? -result : result;
    }

    Set* grades(std::size_t place) { return &sets_[place * (2 * reach_ + 1) + reach_]; }
    const Set* grades(std::size_t place) const { return &sets_[place * (2 * reach_ + 1) + reach_]; }

    void spread(Block* sets, const Set* by_grade, int last, int step) const {
        if (direction_ == inward)
            for (int at = 0; at != last; at += step) sets[by_grade[at + step]] |= sets[by_grade[at]];
        else if (last != 0)
            for (int at = last; at != step; at -= step) sets[by_grade[at - step]] |= sets[by_grade[at]];
    }

    [[gnu::noinline]] void widen(std::size_t place, int wanted) {
        const int step = wanted < 0 ? -1 : 1;
        int& last = wanted < 0 ? ranges_[place].least : ranges_[place].most;
        Set* by_grade = grades(place);
        const Set start = direction_ == inward ? by_grade[last] : nothing;
        while (last != wanted) by_grade[last += step] = used_++;
        if (direction_ == inward)
            for (int at = last; at != step * reach_; at += step) by_grade[at + step] = by_grade[last];
        for (std::vector<Block>& sets : blocks_) {
            if (sets.capacity() < used_) sets.reserve(used_ + used_ / 4);
            sets.resize(used_, Block(sets[start]));
        }
    }

    Direction direction_;
    int reach_;              // beyond every grade
    std::vector<Set> sets_;  // by place, then by grade
    std::vector<Range> ranges_;
    Set used_ = 2;
    std::size_t size_ = 0, sealed_ = 0;
    std::vector<std::vector<Block>> blocks_;
};

}  // namespace toricopt::graver
