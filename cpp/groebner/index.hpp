// Monomials stored as bit slices, so that one word operation compares an exponent in hundreds of them.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace toricopt::groebner {

// A set of 512 monomials: one cache line.
struct alignas(64) Block {
    static constexpr std::size_t size = 512;
    using Half [[gnu::vector_size(32)]] = std::uint64_t;
    Half low{}, high{};

    void operator|=(const Block& other) {
        low |= other.low;
        high |= other.high;
    }
    void operator&=(const Block& other) {
        low &= other.low;
        high &= other.high;
    }
    void remove(const Block& other) {
        low &= ~other.low;
        high &= ~other.high;
    }
    void add_common(const Block& a, const Block& b) {
        low |= a.low & b.low;
        high |= a.high & b.high;
    }
    bool any() const {
        const Half both = low | high;
        return both[0] | both[1] | both[2] | both[3];
    }

    std::uint64_t& word(std::size_t index) { return reinterpret_cast<std::uint64_t*>(this)[index]; }
    std::uint64_t word(std::size_t index) const {
        return reinterpret_cast<const std::uint64_t*>(this)[index];
    }

    // Calls visit(first + position) for each member, until it returns true.
    template <class Visit> bool find(std::size_t first, Visit&& visit) const {
        if (!any()) return false;
        unsigned filled = 0;
        for (unsigned w = 0; w < size / 64; ++w) filled |= unsigned{word(w) != 0} << w;
        for (; filled; filled &= filled - 1) {
            const unsigned w = std::countr_zero(filled);
            for (std::uint64_t bits = word(w); bits; bits &= bits - 1)
                if (visit(first + 64 * w + std::countr_zero(bits))) return true;
        }
        return false;
    }
};

inline std::uint64_t& word_of(Block* set, std::size_t member) {
    return set[member / Block::size].word(member % Block::size / 64);
}
inline void insert(Block* set, std::size_t member) {
    word_of(set, member) |= std::uint64_t{1} << member % 64;
}
inline void erase(Block* set, std::size_t member) {
    word_of(set, member) &= ~(std::uint64_t{1} << member % 64);
}
inline bool contains(const Block* set, std::size_t member) {
    return set[member / Block::size].word(member % Block::size / 64) >> member % 64 & 1;
}
inline std::size_t blocks_for(std::size_t members) { return (members + Block::size - 1) / Block::size; }

// Exponents are graded into levels like floating-point numbers: small ones exactly, the others by
// their leading bits.
constexpr int level_bits = 5;

inline unsigned level_of(std::uint64_t exponent) {
    if (exponent < 1u << level_bits) return static_cast<unsigned>(exponent);
    const int shift = std::bit_width(exponent) - level_bits;
    return static_cast<unsigned>((shift << (level_bits - 1)) + (exponent >> shift));
}

// A slice is the set of monomials whose exponent of one variable reaches one level. Searches combine
// slices into a superset of the answer, and the caller confirms each candidate exactly.
class MonomialIndex {
  public:
    using Slices = std::vector<const Block*>;  // scratch space, one for each thread

    explicit MonomialIndex(std::size_t variables)
        : variables_(variables), groups_(variables < 4 * group_size ? 0 : variables / group_size),
          columns_(variables + groups_), live_(1) {}

    std::size_t size() const { return size_; }
    const Block* live() const { return live_.data(); }
    void retire(std::size_t member) { erase(live_.data(), member); }

    // Null if it is empty. The level is at least 1.
    const Block* slice(std::size_t variable, unsigned level) const {
        const Column& column = columns_[variable];
        return level <= column.levels ? column.slices.data() + (level - 1) * stride_ : nullptr;
    }

    // `exponent(j)` gives the monomial; negative values count as zero, here and in the searches.
    template <class Exponent> void add(Exponent&& exponent) {
        if (size_ == stride_ * Block::size) grow();
        for (std::size_t j = 0; j < variables_; ++j) {
            if (exponent(j) <= 0) continue;
            mark(columns_[j], level_of(exponent(j)));
            if (j / group_size < groups_) mark(columns_[variables_ + j / group_size], 1);
        }
        insert(live_.data(), size_++);
    }

    // Visits the live monomials that may divide this one, until a visit returns true. Those
    // outside [first, end) may be left out.
    template <class Exponent, class Visit>
    bool find_divisor(Exponent&& exponent, std::size_t first, Slices& scratch, Visit&& visit,
                      std::size_t end = -1) const {
        scratch.resize(columns_.size() + 1);
        const Block** larger = scratch.data();
        std::size_t count = 0;
        const auto exclude_above = [&, stride = stride_](const Column& column, std::int64_t most) {
            const unsigned level = std::min(level_of(std::max<std::int64_t>(most, 0)), column.levels);
            larger[count] = column.slices.data() + level * stride;
            count += level < column.levels;
        };
        const std::size_t variables = variables_, groups = groups_;
        for (std::size_t group = 0; group < groups; ++group) {
            const std::size_t start = group * group_size;
            bool occurs = false;
            for (std::size_t j = 0; j < group_size; ++j) occurs |= exponent(start + j) > 0;
            if (!occurs) {
                exclude_above(columns_[variables + group], 0);
                continue;
            }
            for (std::size_t j = start; j < start + group_size; ++j) exclude_above(columns_[j], exponent(j));
        }
        for (std::size_t j = groups * group_size; j < variables; ++j) exclude_above(columns_[j], exponent(j));
        for (std::size_t b = first / Block::size, last = blocks_for(std::min(end, size_)); b < last; ++b) {
            Block excluded;
#pragma GCC unroll 4
            for (std::size_t k = 0; k < count; ++k) excluded |= larger[k][b];
            Block found = live_[b];
            found.remove(excluded);
            if (found.find(b * Block::size, visit)) return true;
        }
        return false;
    }

    // Visits the live monomials that may be multiples of this one. Those before `first` may be left out.
    template <class Exponent, class Visit>
    void each_multiple(Exponent&& exponent, std::size_t first, Slices& scratch, Visit&& visit) const {
        scratch.clear();
        for (std::size_t j = 0; j < variables_; ++j) {
            if (exponent(j) <= 0) continue;
            scratch.push_back(slice(j, level_of(exponent(j))));
            if (!scratch.back()) return;
        }
        for (std::size_t b = first / Block::size, end = blocks_for(size_); b < end; ++b) {
            Block found = live_[b];
            for (const Block* reaching : scratch) found &= reaching[b];
            found.find(b * Block::size, [&](std::size_t member) {
                visit(member);
                return false;
            });
        }
    }

  private:
    struct Column {
        std::vector<Block> slices;
        unsigned levels = 0;
    };

    // With many variables most are absent from a monomial, so each group of them has a slice of its own.
    static constexpr std::size_t group_size = 8;

    void mark(Column& column, unsigned levels) {
        if (levels > column.levels) {
            column.levels = levels;
            column.slices.resize(levels * stride_);
        }
        for (unsigned level = 0; level < levels; ++level) insert(&column.slices[level * stride_], size_);
    }

    [[gnu::noinline]] void grow() {
        const std::size_t stride = (stride_ + stride_ / 2 + 1) | 1;  // odd, to spread over the cache's sets
        for (Column& column : columns_) {
            std::vector<Block> slices(column.levels * stride);
            for (unsigned level = 0; level < column.levels; ++level)
                std::copy_n(&column.slices[level * stride_], stride_, &slices[level * stride]);
            column.slices = std::move(slices);
        }
        stride_ = stride;
        live_.resize(stride);
    }

    std::size_t variables_, groups_;
    std::vector<Column> columns_;  // the variables, then the groups
    std::vector<Block> live_;
    std::size_t size_ = 0, stride_ = 1;
};

}  // namespace toricopt::groebner
