// Arithmetic modulo a prime below 2^31, and the two row operations that take nearly all the time.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <utility>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace toricopt::polynomial {

using Residue = std::uint32_t;
using Index = std::uint32_t;

// A sum of products whose reduction is put off: it stays in [0, p^2).
using Lazy = std::int64_t;

// Rows are reduced this many at a time, so that one pass over a sparse pivot row serves them all.
inline constexpr int lanes = 8;

struct alignas(64) Lanes {
    Lazy values[lanes];
};

class Field {
  public:
    explicit Field(std::int64_t prime) : prime_(prime), square_(square_of(prime)) {}

    Residue reduce(Lazy value) const { return static_cast<std::uint64_t>(value) % prime_; }
    Residue multiply(Residue a, Residue b) const { return std::uint64_t{a} * b % prime_; }
    Residue negate(Residue a) const { return a ? prime_ - a : 0; }

    Residue invert(Residue a) const {
        std::int64_t old_rest = prime_, rest = a, old_factor = 0, factor = 1;
        while (rest) {
            const std::int64_t quotient = old_rest / rest;
            old_rest = std::exchange(rest, old_rest - quotient * rest);
            old_factor = std::exchange(factor, old_factor - quotient * factor);
        }
        return old_factor < 0 ? old_factor + prime_ : old_factor;
    }

    void subtract(Lazy& sum, Residue a, Residue b) const {
        sum -= static_cast<Lazy>(std::uint64_t{a} * b);
        sum += (sum >> 63) & square_;
    }

    // sums -= factor * row
    void subtract_dense(Lazy* sums, Residue factor, const Residue* row, std::size_t length) const {
        std::size_t done = 0;
#if defined(__x86_64__)
        if (has_avx2_) done = dense_avx2(sums, factor, row, length);
#endif
        for (; done < length; ++done) subtract(sums[done], factor, row[done]);
    }

    // In each lane, sums[columns] -= factor * row. Marks those columns as touched.
    void subtract_sparse(Lanes* sums, char* touched, const Lanes& factors, const Index* columns,
                         const Residue* row, std::size_t length) const {
#if defined(__x86_64__)
        if (has_avx2_) return sparse_avx2(sums, touched, factors, columns, row, length);
#endif
        for (std::size_t entry = 0; entry < length; ++entry) {
            touched[columns[entry]] = 1;
            for (int lane = 0; lane < lanes; ++lane)
                subtract(sums[columns[entry]].values[lane], factors.values[lane], row[entry]);
        }
    }

  private:
    static Lazy square_of(std::int64_t prime) {
        if (prime < 2 || prime >> 31) throw std::invalid_argument("the prime must be below 2^31");
        return prime * prime;
    }

#if defined(__x86_64__)
    [[gnu::target("avx2")]] static void subtract_four(Lazy* sums, __m256i a, __m256i b, __m256i square) {
        auto* place = reinterpret_cast<__m256i*>(sums);
        const __m256i rest = _mm256_sub_epi64(_mm256_loadu_si256(place), _mm256_mul_epu32(a, b));
        const __m256i negative = _mm256_cmpgt_epi64(_mm256_setzero_si256(), rest);
        _mm256_storeu_si256(place, _mm256_add_epi64(rest, _mm256_and_si256(negative, square)));
    }

    [[gnu::target("avx2")]] std::size_t dense_avx2(Lazy* sums, Residue factor, const Residue* row,
                                                   std::size_t length) const {
        const __m256i square = _mm256_set1_epi64x(square_), factors = _mm256_set1_epi64x(factor);
        std::size_t done = 0;
        for (; done + 4 <= length; done += 4) {
            const __m128i four = _mm_loadu_si128(reinterpret_cast<const __m128i*>(row + done));
            subtract_four(sums + done, factors, _mm256_cvtepu32_epi64(four), square);
        }
        return done;
    }

    [[gnu::target("avx2")]] void sparse_avx2(Lanes* sums, char* touched, const Lanes& factors,
                                             const Index* columns, const Residue* row,
                                             std::size_t length) const {
        const __m256i square = _mm256_set1_epi64x(square_);
        const __m256i low = _mm256_load_si256(reinterpret_cast<const __m256i*>(factors.values));
        const __m256i high = _mm256_load_si256(reinterpret_cast<const __m256i*>(factors.values + 4));
        for (std::size_t entry = 0; entry < length; ++entry) {
            const Index column = columns[entry];
            const __m256i coefficient = _mm256_set1_epi32(row[entry]);
            touched[column] = 1;
            subtract_four(sums[column].values, low, coefficient, square);
            subtract_four(sums[column].values + 4, high, coefficient, square);
        }
    }

    bool has_avx2_ = __builtin_cpu_supports("avx2");
#endif

    std::uint64_t prime_;
    Lazy square_;
};

}  // namespace toricopt::polynomial
