// The number of integer points of a polytope, from its cones, modulo enough primes.
#pragma once

#include "counting/evaluation.hpp"

namespace toricopt {

class Barvinok {
  public:
    // Needs dimension >= 1 and at most `bound` points. Cones of index above `most_index` are always split.
    Barvinok(std::size_t dimension, const Forms& inequalities, const Integer& bound, std::uint16_t most_index,
             std::uint64_t seed, const Control& control)
        : dimension_(dimension),
          seed_(seed),
          fields_(fields_beyond(bound, control)),
          tallies_(control.threads()),
          decomposition_(dimension, inequalities, final_indices(most_index / fields_.size()), control) {}

    bool advance(double seconds, const Control& control) {
        const int threads = std::min(control.threads(), static_cast<int>(tallies_.size()));
        return decomposition_.advance(
            control, threads, seconds,
            [&](const Cone& cone, int worker, Meter& meter) { add(cone, tallies_[worker], meter); });
    }

    double progress() const { return decomposition_.progress(); }

    // Once finished: the count, by the Chinese remainder theorem. Nothing if the seed was unlucky.
    std::optional<Integer> count() const {
        Integer count, modulus = 1;
        for (std::size_t i = 0; i < fields_.size(); ++i) {
            const Field& field = fields_[i];
            std::uint64_t missing = field.subtract(0, count.residue(field.prime()));
            for (const auto& tally : tallies_) {
                const auto part = tally ? tally->evaluations[i].total() : 0;
                if (!part) return {};
                missing = field.add(missing, *part);
            }
            const Field::Element scale = field.inverse(field.element(modulus.residue(field.prime())));
            count += modulus * static_cast<std::int64_t>(field.multiply(missing, scale));
            modulus = modulus * field.prime();
        }
        return count;
    }

  private:
    struct alignas(64) Tally {
        Characters characters;
        std::vector<Evaluation> evaluations = {};  // one for each field
    };

    static std::vector<Field> fields_beyond(const Integer& bound, const Control& control) {
        std::vector<Field> fields{Field::below(1ULL << 62)};
        for (Integer product = fields[0].prime(); product <= bound;
             product = product * fields.back().prime()) {
            control.check();
            fields.push_back(Field::below(fields.back().prime()));
        }
        return fields;
    }

    static std::vector<char> final_indices(std::size_t most) {
        constexpr std::size_t most_for_exponents = 1 << 15;
        std::vector<char> indices(std::clamp<std::size_t>(most, 1, most_for_exponents) + 1);
        for (std::size_t index = 1; index < indices.size(); ++index) indices[index] = root_order % index == 0;
        return indices;
    }

    void add(const Cone& cone, std::optional<Tally>& tally, Meter& meter) const {
        if (!tally) {
            tally = Tally{Characters(dimension_)};
            for (const Field& field : fields_) tally->evaluations.emplace_back(field, dimension_, seed_);
        }
        tally->characters.list(cone);
        for (Evaluation& evaluation : tally->evaluations) {
            meter.spend(dimension_ * (dimension_ + cone.index));
            evaluation.add(cone, tally->characters);
        }
    }

    std::size_t dimension_;
    std::uint64_t seed_;
    std::vector<Field> fields_;
    std::vector<std::optional<Tally>> tallies_;  // one for each thread
    Decomposition decomposition_;
};

}  // namespace toricopt
