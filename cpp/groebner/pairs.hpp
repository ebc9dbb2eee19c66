// The critical pairs of a new element g with the older ones.
//
// The quotient of an older h is lcm(g+, h+) / g+. By Gebauer and Möller, one partner for each minimal
// quotient is enough. Of those, a partner is idle if its lead is coprime to g's, or if its tail shares a
// bounded variable with g's. The search strikes out all multiples of a quotient at once in the bit
// slices, and takes quotients in few variables first, since they strike out most. Among those it
// takes the newest first: with large exponents a basis grows along staircases, and the last step is nearest.
#pragma once

#include "groebner/basis.hpp"

namespace toricopt::groebner {

template <class T> class alignas(64) PairFinder {
  public:
    PairFinder(const Basis<T>& basis, std::size_t variables) : basis_(basis), variables_(variables) {}

    // Calls emit(h) for each partner that needs work.
    template <class Emit> void run(std::size_t element, Emit&& emit) {
        own_ = basis_.entries(element);
        classify(element);
        rough_.clear();
        for (int rank = 0; rank < ranks; ++rank) {
            if (rank < idle_ranks) sweep(rank, false);
            else if (rank == idle_ranks) drop_idle();
            sweep(rank, true);
        }
        for (const std::size_t b : open_) {
            Block found = standing_[b];
            found &= wanted_[b];
            found.find(b * Block::size, [&](std::size_t other) {
                if (!has_rough_divisor(other)) emit(other);
                return false;
            });
        }
    }

  private:
    static constexpr int ranks = 4;       // quotients in one, two, three and more variables
    static constexpr int idle_ranks = 2;  // above these, an idle partner strikes out too few to pay
    using Power = typename Basis<T>::Power;
    struct Counts {
        Block within[ranks - 1];
    };

    void classify(std::size_t element) {
        const MonomialIndex& leads = basis_.leads();
        larger_.clear();
        meeting_.clear();
        sharing_.clear();
        for (std::size_t j = 0; j < variables_; ++j) {
            if (const Block* slice = leads.slice(j, level_of(std::max<T>(own_[j], 0)) + 1))
                larger_.push_back(slice);
            if (own_[j] > 0) meeting_.push_back(leads.slice(j, 1));
            if (own_[j] < 0)
                if (const Block* slice = basis_.bounded_tails().slice(j, 1)) sharing_.push_back(slice);
        }
        const std::size_t blocks = blocks_for(element);
        standing_.assign(leads.live(), leads.live() + blocks);
        if (const std::size_t rest = element % Block::size) {
            standing_.back().word(rest / 64) &= (std::uint64_t{1} << rest % 64) - 1;
            for (std::size_t w = rest / 64 + 1; w < Block::size / 64; ++w) standing_.back().word(w) = 0;
        }
        wanted_.resize(blocks);
        counts_.resize(blocks);
        open_.clear();
        for (std::size_t b = blocks; b-- > 0;) {
            if (!standing_[b].any()) continue;
            open_.push_back(b);
            Block meets, shares, one, two, three, four;
            for (const Block* slice : meeting_) meets |= slice[b];
            for (const Block* slice : sharing_) shares |= slice[b];
            meets.remove(shares);
            wanted_[b] = meets;
            for (const Block* slice : larger_) {
                four.add_common(three, slice[b]);
                three.add_common(two, slice[b]);
                two.add_common(one, slice[b]);
                one |= slice[b];
            }
            counts_[b] = {{two, three, four}};
        }
    }

    void drop_idle() {
        for (const std::size_t b : open_) standing_[b] &= wanted_[b];
    }

    // Uses each standing element of this rank, wanted or idle, to strike out its multiples.
    void sweep(int rank, bool wanted) {
        for (const std::size_t b : open_) {
            Block turn = standing_[b];
            if (rank < ranks - 1) turn.remove(counts_[b].within[rank]);
            if (rank > 0) turn &= counts_[b].within[rank - 1];
            if (wanted) turn &= wanted_[b];
            else turn.remove(wanted_[b]);
            if (!turn.any()) continue;
            for (std::size_t w = Block::size / 64; w-- > 0;)
                for (std::uint64_t bits = turn.word(w); (bits &= standing_[b].word(w));) {
                    const int top = std::bit_width(bits) - 1;
                    bits ^= std::uint64_t{1} << top;
                    strike_multiples(b * Block::size + 64 * w + top);
                }
        }
        std::erase_if(open_, [&](std::size_t b) { return !standing_[b].any(); });
    }

    void strike_multiples(std::size_t other) {
        if (has_rough_divisor(other)) return erase(standing_.data(), other);
        const auto lead = basis_.lead(other);
        if (reaching_.size() <= lead.size()) reaching_.resize(lead.size() + 1);
        const Block** reaching = reaching_.data();
        std::size_t count = 0;
        bool rough = false, empty = false;
        for (const auto [variable, exponent] : lead) {
            // The first level whose exponents are all at least this one.
            const unsigned level = level_of(exponent - 1) + 1;
            const bool counts = exponent > own_[variable];
            reaching[count] = basis_.leads().slice(variable, level);
            rough |= counts & (level != level_of(exponent));
            empty |= counts & !reaching[count];
            count += counts;
        }
        if (rough) add_rough(other);
        if (empty) return;
        for (const std::size_t b : open_) {
            Block multiples = reaching[0][b];
            for (std::size_t k = 1; k < count; ++k) multiples &= reaching[k][b];
            standing_[b].remove(multiples);
        }
        insert(standing_.data(), other);
    }

    // An exponent inside a level strikes out only the higher levels; this settles the rest exactly.
    bool has_rough_divisor(std::size_t other) const {
        const T* entries = basis_.entries(other);
        for (auto witness = rough_.rbegin(); witness != rough_.rend(); ++witness) {
            if (*witness != other && basis_.divides_lcm(*witness, own_, entries)) return true;
        }
        return false;
    }

    void add_rough(std::size_t other) {
        std::erase_if(rough_, [&](std::size_t witness) {
            return basis_.divides_lcm(other, own_, basis_.entries(witness));
        });
        rough_.push_back(other);
    }

    const Basis<T>& basis_;
    std::size_t variables_;
    const T* own_ = nullptr;
    MonomialIndex::Slices larger_, meeting_, sharing_, reaching_;
    std::vector<Block> standing_, wanted_;
    std::vector<Counts> counts_;
    std::vector<std::size_t> open_, rough_;
};

}  // namespace toricopt::groebner
