// LLL reduction of exact rows, steered by floats (Schnorr and Euchner). Rounding errors can only leave
// the basis longer than it might be: every step is unimodular, so the lattice stays the same.
#pragma once

#include "lp/dictionary.hpp"

namespace toricopt {

// target -= factor * source
inline void subtract_multiple(Integer* target, const Integer* source, const Integer& factor,
                              std::size_t length) {
    for (std::size_t i = 0; i < length; ++i)
        if (source[i]) target[i] -= factor * source[i];
}

template <class Float>
class Reduction {
  public:
    Reduction(std::span<Integer> rows, std::size_t length, std::size_t rank, const Integers& scales)
        : rows_(rows),
          length_(length),
          rank_(rank),
          measured_(scales.size()),
          floats_((2 * rank + 3) * measured_ + rank + 1) {
        for (std::size_t i = 0; i < measured_; ++i) weights()[i] = 1 / scales[i].approximate<Float>();
    }

    void run(std::size_t words, Meter& meter) {
        constexpr Float lovasz = 0.9;
        std::size_t steps_left = 200 * words * (rank_ + 1) * (rank_ + 1);
        for (std::size_t k = 0; k * length_ < rows_.size() && steps_left > 0; --steps_left) {
            meter.spend(words * words * length_ * (k + 1));
            const Float before = load(k);
            const auto [changed, last_factor] = project(k);
            if (!std::isfinite(norm(k))) return;
            // After heavy cancellation the projection has few correct bits, so it is taken again.
            if (changed && load(k) * Float(0x1p20) < before) continue;
            if (k == 0 || k == rank_ || norm(k) >= (lovasz - last_factor * last_factor) * norm(k - 1)) {
                ++k;
            } else {
                std::swap_ranges(row(k - 1), row(k), row(k));
                --k;
            }
        }
    }

  private:
    Integer* row(std::size_t k) { return rows_.data() + k * length_; }
    Float* weights() { return floats_.data(); }
    Float* image(std::size_t k) { return floats_.data() + (2 * k + 1) * measured_; }
    Float* orthogonal(std::size_t k) { return image(k) + measured_; }
    Float& norm(std::size_t k) { return floats_[(2 * rank_ + 3) * measured_ + k]; }

    Float dot(const Float* a, const Float* b) const {
        Float sum = 0;
        for (std::size_t i = 0; i < measured_; ++i) sum += a[i] * b[i];
        return sum;
    }

    // Takes the floats of row k afresh, and returns their squared length.
    Float load(std::size_t k) {
        for (std::size_t i = 0; i < measured_; ++i)
            image(k)[i] = row(k)[i].template approximate<Float>() * weights()[i];
        return dot(image(k), image(k));
    }

    // Shortens row k by those before it, and finds its part orthogonal to them. Returns whether the row
    // changed, and its remaining factor along the orthogonal part of row k - 1.
    std::pair<bool, Float> project(std::size_t k) {
        Float* rest = orthogonal(k);
        std::copy_n(image(k), measured_, rest);
        bool changed = false;
        Float last_factor = 0;
        for (std::size_t j = k; j-- > 0;) {
            Float factor = dot(rest, orthogonal(j)) / norm(j);
            if (std::abs(factor) > Float(0.51) && std::isfinite(factor)) {
                const Float whole = std::round(factor);
                subtract_multiple(row(k), row(j), Integer::from_float(whole), length_);
                for (std::size_t i = 0; i < measured_; ++i) rest[i] -= whole * image(j)[i];
                factor -= whole;
                changed = true;
            }
            for (std::size_t i = 0; i < measured_; ++i) rest[i] -= factor * orthogonal(j)[i];
            if (j + 1 == k) last_factor = factor;
        }
        norm(k) = dot(rest, rest);
        return {changed, last_factor};
    }

    std::span<Integer> rows_;
    std::size_t length_, rank_, measured_;
    std::vector<Float> floats_;
};

// Reduces the first `rank` rows, which are independent, and shortens by them the one that may follow.
// A length counts entry i over scales[i]; entries past the scales are only carried along.
inline void reduce_rows(std::span<Integer> rows, std::size_t length, std::size_t rank, const Integers& scales,
                        Meter& meter) {
    constexpr std::size_t most_words_for_doubles = 6;  // squares must stay within the exponent's range
    std::size_t words = 1;
    for (const Integer& entry : rows) words = std::max(words, entry.words());
    for (const Integer& scale : scales) words = std::max(words, scale.words());
    if (words <= most_words_for_doubles) Reduction<double>(rows, length, rank, scales).run(words, meter);
    else Reduction<long double>(rows, length, rank, scales).run(words, meter);
}

}  // namespace toricopt
