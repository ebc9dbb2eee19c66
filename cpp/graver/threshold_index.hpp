// A growing list of items with non-negative features, held as one bit set for each "feature >= threshold".
// A conjunction of such tests is answered for a whole block of items by a few vector instructions.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace toricopt::graver {

// One bit for each of `size` consecutive items.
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

class ThresholdIndex {
  public:
    // Names a set of items: its part in block b is block(b)[set].
    using Set = std::uint32_t;
    static constexpr Set nothing = 0, everything = 1;

    explicit ThresholdIndex(std::size_t features) : features_(features), sets_(2 * features, nothing) {}

    const Block* block(std::size_t number) const { return &blocks_[number * stride_]; }

    void add_item() {
        if (items_ % Block::size == 0) blocks_.resize(blocks_.size() + stride_);
        ++items_;
        mark(everything);
    }

    // Gives the newest item a feature, which is otherwise zero.
    void set_feature(std::size_t feature, std::int64_t value) {
        const std::size_t top = grade(value);
        if (top >= grades_) {
            grades_ = top + 1;
            sets_.resize((grades_ + 1) * features_, nothing);
        }
        for (std::size_t level = 1; level <= top; ++level) {
            Set& set = sets_[level * features_ + feature];
            if (set == nothing) set = new_set();
            mark(set);
        }
    }

    // Items whose feature exceeds a value >= 0: all of them for a small value, else all but the nearest.
    Set surely_above(std::size_t feature, std::int64_t value) const { return find(feature, grade(value) + 1); }

    // All items whose feature reaches a value >= 1, and for a large value some that nearly do.
    Set possibly_at_least(std::size_t feature, std::int64_t value) const { return find(feature, grade(value)); }

  private:
    // Values below 32 have a grade each; above that, each doubling has eight.
    static std::size_t grade(std::int64_t value) {
        if (value < 32) [[likely]]
            return value;
        const int dropped = std::bit_width(static_cast<std::uint64_t>(value)) - 4;
        return 8 + 8 * dropped + (value >> dropped);
    }

    Set find(std::size_t feature, std::size_t level) const {
        return sets_[std::min(level, grades_) * features_ + feature];
    }

    void mark(Set set) { blocks_[blocks_.size() - stride_ + set].set((items_ - 1) % Block::size); }

    Set new_set() {
        if (used_ == stride_) {
            const std::size_t count = blocks_.size() / stride_, wider = (stride_ + stride_ / 4) | 1;
            std::vector<Block> moved(count * wider);
            for (std::size_t number = 0; number < count; ++number)
                std::copy_n(block(number), stride_, &moved[number * wider]);
            blocks_ = std::move(moved);
            stride_ = wider;
        }
        return used_++;
    }

    std::size_t features_, grades_ = 1, items_ = 0, stride_ = 33;
    Set used_ = 2;
    std::vector<Set> sets_;  // by grade, then feature; the last grade is empty
    std::vector<Block> blocks_;
};

}  // namespace toricopt::graver
