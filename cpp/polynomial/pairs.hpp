// The critical pairs of a growing basis, thinned by the criteria of Gebauer and Möller.
#pragma once

#include "polynomial/monomials.hpp"

namespace toricopt::polynomial {

struct Pair {
    Index first, second;
    Monomial lcm;
};

struct Lead {
    Index polynomial;
    Monomial monomial;
};

class Pairs {
  public:
    std::vector<Pair> waiting;

    // `leads` are those of the basis so far, none of which divides the new one.
    void add(Monomials& monomials, const std::vector<Lead>& leads, Lead added) {
        if (lead_of_.size() <= added.polynomial) lead_of_.resize(added.polynomial + 1);
        lead_of_[added.polynomial] = added.monomial;
        std::erase_if(waiting, [&](const Pair& pair) {
            if (!monomials.divides(added.monomial, pair.lcm)) return false;
            const auto degree = monomials.degree(pair.lcm);
            return monomials.lcm_degree(lead_of_[pair.first], added.monomial) < degree &&
                   monomials.lcm_degree(lead_of_[pair.second], added.monomial) < degree;
        });

        // Among pairs with one lcm a coprime pair comes first, and so removes the others.
        std::vector<Candidate> candidates, minimal;
        for (const Lead& lead : leads) {
            const auto degree = monomials.lcm_degree(lead.monomial, added.monomial);
            const bool overlaps = degree < monomials.degree(lead.monomial) + monomials.degree(added.monomial);
            candidates.push_back({lead, 2 * degree + overlaps});
        }
        std::ranges::stable_sort(candidates, {}, &Candidate::rank);
        for (const Candidate& candidate : candidates) {
            const Monomial other = candidate.lead.monomial;
            auto is_witness = [&](const Candidate& kept) {
                return monomials.divides_lcm(kept.lead.monomial, other, added.monomial);
            };
            if (std::ranges::any_of(minimal, is_witness)) continue;
            minimal.push_back(candidate);
            if (candidate.rank % 2 == 0) continue;
            const Monomial lcm = monomials.lcm(other, added.monomial);
            waiting.push_back({candidate.lead.polynomial, added.polynomial, lcm});
        }
    }

  private:
    struct Candidate {
        Lead lead;
        std::int64_t rank;
    };

    std::vector<Monomial> lead_of_;
};

}  // namespace toricopt::polynomial
