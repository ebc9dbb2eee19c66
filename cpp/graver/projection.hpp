// The state between two lifting steps: the minimal vectors of the lattice's projection to some columns.
#pragma once

#include <cstdlib>
#include <limits>
#include <vector>

#include "common/checked.hpp"
#include "graver/lifting.hpp"

namespace toricopt::graver {

template <class Lane> struct Projection {
    static constexpr std::int64_t largest =
        std::min<std::int64_t>(std::numeric_limits<Lane>::max(), unlimited - 1);

    std::vector<std::size_t> columns;  // which column of the input each place holds
    std::size_t lifted = 0;            // the projection is to this many places at the front
    bool mirrored = true;              // whether each row also stands for its negative
    std::vector<Lane> entries;

    std::size_t width() const { return columns.size(); }
    std::size_t size() const { return entries.size() / width(); }
    Lane* operator[](std::size_t row) { return entries.data() + row * width(); }
    const Lane* operator[](std::size_t row) const { return entries.data() + row * width(); }

    // Appends the row whose entries are entry(place), or throws on overflow. `entry` may read other rows.
    template <class Entry> void append(Entry&& entry) {
        const std::size_t start = entries.size(), count = width();
        if (start / count >= std::size_t{1} << 30) throw std::bad_alloc();  // rows are numbered in 32 bits
        entries.resize(start + count);
        bool fits = true;
        for (std::size_t place = 0; place < count; ++place) {
            const std::int64_t value = entry(place);
            fits &= -largest <= value && value <= largest;
            entries[start + place] = static_cast<Lane>(value);
        }
        if (fits) return;
        entries.resize(start);
        overflow();
    }

    void negate(std::size_t row) {
        Lane* vector = (*this)[row];
        for (std::size_t place = 0, count = width(); place < count; ++place) vector[place] = -vector[place];
    }

    std::int64_t norm(std::size_t row) const {
        const Lane* vector = (*this)[row];
        std::int64_t sum = 0;
        for (std::size_t place = 0; place < lifted; ++place) {
            sum += std::abs(vector[place]);
            if (sizeof(Lane) == 8 && sum >= unlimited) overflow();
        }
        return sum;
    }

    // Whether the region admits the vector entry(place), as far as its first `count` places tell.
    template <class Entry> bool admits(const Region& region, std::size_t count, Entry&& entry) const {
        for (std::size_t place = 0; place < count; ++place)
            if (!in_bounds(region, place, entry(place))) return false;
        return light_enough(region, count, entry);
    }

    bool in_bounds(const Region& region, std::size_t place, std::int64_t value) const {
        const std::int64_t lower = region.lower[columns[place]], upper = region.upper[columns[place]];
        return (value >= lower || lower == -unlimited) && (value <= upper || upper == unlimited);
    }

    template <class Entry> bool light_enough(const Region& region, std::size_t count, Entry&& entry) const {
        for (std::size_t row = 0; row < region.weights.rows; ++row) {
            std::int64_t parts[2] = {0, 0};
            for (std::size_t place = 0; place < count; ++place) {
                const std::int64_t value = entry(place);
                const std::int64_t term = checked_mul(region.weights[row][columns[place]], std::abs(value));
                parts[value < 0] = checked_add(parts[value < 0], term);
            }
            if (std::max(parts[0], parts[1]) > region.limits[row]) return false;
        }
        return true;
    }
};

}  // namespace toricopt::graver
