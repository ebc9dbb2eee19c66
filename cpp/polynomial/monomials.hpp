// Monomials, each stored once and known by its number, and term orders given by matrices.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "common/checked.hpp"
#include "common/matrix.hpp"
#include "polynomial/field.hpp"

namespace toricopt::polynomial {

using Exponent = std::int32_t;
using Monomial = Index;
inline constexpr Index none = ~Index{0};

// Degrees stay below this, so that the sum of two exponents cannot wrap.
inline constexpr std::int64_t degree_limit = 1 << 30;

class Monomials {
  public:
    explicit Monomials(std::size_t width) : width_(width), slots_(256), salts_(width), scratch_(width) {
        std::uint64_t state = 0x9e3779b97f4a7c15;
        for (auto& salt : salts_) {
            state = (state ^ (state >> 29)) * 0xbf58476d1ce4e5b9 + 1;
            salt = (state >> 32) | 1;
        }
    }

    std::size_t width() const { return width_; }
    std::size_t size() const { return hashes_.size(); }
    const Exponent* operator[](Monomial monomial) const { return exponents_.data() + monomial * width_; }
    Exponent degree(Monomial monomial) const { return degrees_[monomial]; }

    // The mask of a divisor is a subset of the mask of its multiple.
    std::uint64_t mask(Monomial monomial) const { return masks_[monomial]; }

    // The monomial whose exponent of variable i is exponent(i).
    template <class Function> Monomial make(Function&& exponent) {
        std::uint32_t hash = 0;
        for (std::size_t i = 0; i < width_; ++i) {
            scratch_[i] = checked_cast<Exponent>(exponent(i));
            hash += salts_[i] * static_cast<std::uint32_t>(scratch_[i]);
        }
        for (std::size_t slot = first_slot(hash);; slot = (slot + 1) & (slots_.size() - 1)) {
            const auto [found, found_hash] = slots_[slot];
            if (found == none) return append(slot, hash);
            if (found_hash == hash && std::equal(scratch_.begin(), scratch_.end(), (*this)[found]))
                return found;
        }
    }

    Monomial product(Monomial a, Monomial b) {
        const Exponent *left = (*this)[a], *right = (*this)[b];
        const std::uint32_t hash = hashes_[a] + hashes_[b];
        for (std::size_t slot = first_slot(hash);; slot = (slot + 1) & (slots_.size() - 1)) {
            const auto [found, found_hash] = slots_[slot];
            if (found == none) {
                for (std::size_t i = 0; i < width_; ++i) scratch_[i] = left[i] + right[i];
                return append(slot, hash);
            }
            if (found_hash != hash) continue;
            const Exponent* candidate = (*this)[found];
            Exponent difference = 0;
            for (std::size_t i = 0; i < width_; ++i) difference |= candidate[i] ^ (left[i] + right[i]);
            if (!difference) return found;
        }
    }

    Monomial one() {
        return make([](std::size_t) { return 0; });
    }
    Monomial variable(std::size_t which) {
        return make([&](std::size_t i) { return Exponent{i == which}; });
    }
    Monomial quotient(Monomial a, Monomial b) {
        return make([&](std::size_t i) { return (*this)[a][i] - (*this)[b][i]; });
    }
    Monomial lcm(Monomial a, Monomial b) {
        return make([&](std::size_t i) { return std::max((*this)[a][i], (*this)[b][i]); });
    }

    std::int64_t lcm_degree(Monomial a, Monomial b) const {
        std::int64_t total = 0;
        for (std::size_t i = 0; i < width_; ++i) total += std::max((*this)[a][i], (*this)[b][i]);
        return total;
    }

    bool divides(Monomial a, Monomial b) const {
        if (masks_[a] & ~masks_[b]) return false;
        return std::equal((*this)[a], (*this)[a] + width_, (*this)[b], std::less_equal<>());
    }

    bool divides_lcm(Monomial a, Monomial b, Monomial c) const {
        if (masks_[a] & ~(masks_[b] | masks_[c])) return false;
        for (std::size_t i = 0; i < width_; ++i)
            if ((*this)[a][i] > std::max((*this)[b][i], (*this)[c][i])) return false;
        return true;
    }

  private:
    struct Slot {
        Monomial monomial = none;
        std::uint32_t hash = 0;
    };

    std::size_t first_slot(std::uint32_t hash) const {
        return (hash * 0x9e3779b97f4a7c15 >> 32) & (slots_.size() - 1);
    }

    [[gnu::noinline]] Monomial append(std::size_t slot, std::uint32_t hash) {
        const std::int64_t degree = std::accumulate(scratch_.begin(), scratch_.end(), std::int64_t{0});
        if (degree >= degree_limit || size() >= none / 2) overflow();
        const auto bits = static_cast<Exponent>(std::max<std::size_t>(1, 64 / width_));
        std::uint64_t mask = 0;
        for (std::size_t i = 0; i < width_; ++i)
            for (Exponent bit = 0; bit < std::min(bits, scratch_[i]); ++bit)
                mask |= std::uint64_t{1} << ((i * bits + bit) % 64);
        const Monomial monomial = size();
        slots_[slot] = {monomial, hash};
        exponents_.insert(exponents_.end(), scratch_.begin(), scratch_.end());
        hashes_.push_back(hash);
        degrees_.push_back(degree);
        masks_.push_back(mask);
        if (2 * size() > slots_.size()) grow();
        return monomial;
    }

    void grow() {
        slots_.assign(2 * slots_.size(), Slot{});
        for (Monomial monomial = 0; monomial < size(); ++monomial) {
            std::size_t slot = first_slot(hashes_[monomial]);
            while (slots_[slot].monomial != none) slot = (slot + 1) & (slots_.size() - 1);
            slots_[slot] = {monomial, hashes_[monomial]};
        }
    }

    std::size_t width_;
    std::vector<Slot> slots_;
    std::vector<std::uint32_t> salts_, hashes_;  // hashes are linear, so that of a product is a sum
    std::vector<Exponent> scratch_, exponents_, degrees_;
    std::vector<std::uint64_t> masks_;
};

// Monomials compare as their products with the rows of a matrix do, lexicographically.
class Order {
  public:
    explicit Order(const Matrix& matrix) : rows_(matrix.rows) {
        for (std::size_t row = 0; row < matrix.rows; ++row)
            for (std::size_t column = 0; column < matrix.columns; ++column)
                if (matrix[row][column]) entries_.push_back({row, column, matrix[row][column]});
    }

    Vector key(const Exponent* exponents) const {
        Vector result(rows_);
        add_key(exponents, result.data());
        return result;
    }

    // The positions in `list`, from that of the greatest monomial to that of the least.
    std::vector<Index> descending(const Monomials& monomials, const std::vector<Monomial>& list) const {
        Matrix keys(list.size(), rows_);
        for (std::size_t i = 0; i < list.size(); ++i) add_key(monomials[list[i]], keys[i]);
        std::vector<Index> positions(list.size());
        std::iota(positions.begin(), positions.end(), 0);
        std::sort(positions.begin(), positions.end(), [&](Index a, Index b) {
            return std::lexicographical_compare(keys[b], keys[b] + rows_, keys[a], keys[a] + rows_);
        });
        return positions;
    }

  private:
    struct Entry {
        std::size_t row, column;
        std::int64_t weight;
    };

    void add_key(const Exponent* exponents, std::int64_t* key) const {
        for (const auto& [row, column, weight] : entries_)
            key[row] = checked_add(key[row], checked_mul<std::int64_t>(weight, exponents[column]));
    }

    std::size_t rows_;
    std::vector<Entry> entries_;
};

}  // namespace toricopt::polynomial
