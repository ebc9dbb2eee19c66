// The minimal vectors that a lifting step knows so far, in order of norm, indexed for the search for pairs.
#pragma once

#include <array>

#include "graver/projection.hpp"
#include "graver/threshold_index.hpp"

namespace toricopt::graver {

// `sign` times a row. Its value is its entry in the place that is being lifted, and its norm is that on the
// places before. Its gap is the least size of a value of the other sign among its parts (see pairing.hpp).
struct Member {
    std::uint32_t row, rank;
    std::int64_t sign, value, norm, gap;
};

template <class Lane> struct Members {
    // Those whose values have one sign. The index has one place more, for the gap.
    struct Side {
        ThresholdIndex index;
        std::vector<std::uint32_t> ranks;
    };

    static constexpr std::int64_t largest_sum = 2 * Projection<Lane>::largest;

    const Projection<Lane>& vectors;
    const std::size_t place = vectors.lifted;
    std::vector<Member> ranked{};
    ThresholdIndex parts{place + 1, largest_sum, ThresholdIndex::inward};
    std::vector<std::int64_t> block_norms{};  // the least in each block of `parts`
    Side positive{{place + 2, largest_sum, ThresholdIndex::outward}, {}}, negative = positive;

    // Gaps are indexed up to `largest_value`, which no value exceeds in size.
    Member add(std::uint32_t row, std::int64_t sign, std::int64_t norm, std::int64_t gap,
               std::int64_t largest_value) {
        const Lane* entries = vectors[row];
        const Member member{row, static_cast<std::uint32_t>(ranked.size()), sign, sign * entries[place], norm,
                            gap};
        if (member.rank % Block::size == 0) block_norms.push_back(norm);
        ranked.push_back(member);
        parts.add([=](std::size_t at) { return sign * entries[at]; });
        // Among mirrored vectors only the positive ones look for partners: the mirror images are implied.
        if (member.value < 0 || (member.value > 0 && !vectors.mirrored)) {
            Side& side = member.value < 0 ? negative : positive;
            side.ranks.push_back(member.rank);
            side.index.add([=, last = place](std::size_t at) {
                return at <= last ? sign * entries[at] : std::min(gap, largest_value);
            });
        }
        return member;
    }

    void seal() {
        parts.seal();
        positive.index.seal();
        negative.index.seal();
    }
};

}  // namespace toricopt::graver
