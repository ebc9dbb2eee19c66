// Intervals of doubles that surely contain the exact result, in the default rounding mode.
//
// An infinite end means no bound. Zero stays exactly zero, so that signs survive, and every other end is
// at least about 1e-167 in size, so that multiplying it by a coefficient of the tape cannot underflow.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

namespace toricopt::walk {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double largest = std::numeric_limits<double>::max();
constexpr double two_roundings = 0x1p-51;
constexpr double tiny = 1e-150;
constexpr double exact_integers = 0x1p53;

struct Interval {
    double low, high;

    bool operator==(const Interval&) const = default;
};

// A bound on the exact number that was rounded to `value`.
inline double below(double value) {
    return value == infinity ? largest / 2 : value - (std::abs(value) * two_roundings + tiny);
}

inline double above(double value) { return -below(-value); }

// The same for a rounded integer.
inline double integer_below(double value) { return std::abs(value) < exact_integers ? value : below(value); }

inline Interval enclosure(std::int64_t value) {
    const double rounded = static_cast<double>(value);
    return {integer_below(rounded), -integer_below(-rounded)};
}

inline double product_below(double a, double b) { return a == 0 || b == 0 ? 0 : below(a * b); }

inline double product_above(double a, double b) { return a == 0 || b == 0 ? 0 : above(a * b); }

inline Interval operator*(Interval a, Interval b) {
    if (a.low >= 0 && b.low >= 0)
        return {std::max(0.0, product_below(a.low, b.low)), product_above(a.high, b.high)};
    return {std::min({product_below(a.low, b.low), product_below(a.low, b.high), product_below(a.high, b.low),
                      product_below(a.high, b.high)}),
            std::max({product_above(a.low, b.low), product_above(a.low, b.high), product_above(a.high, b.low),
                      product_above(a.high, b.high)})};
}

// For a base that is not negative.
inline Interval natural_power(Interval base, std::uint64_t exponent) {
    Interval result{1, 1};
    for (; exponent != 0; exponent /= 2) {
        if (exponent % 2) result = result * base;
        if (exponent > 1) base = base * base;
    }
    return result;
}

inline Interval power(Interval base, std::uint64_t exponent) {
    const Interval positive = natural_power({std::max(0.0, base.low), std::max(0.0, base.high)}, exponent);
    if (base.low >= 0) return positive;
    const Interval negative = natural_power({std::max(0.0, -base.high), -base.low}, exponent);
    if (exponent % 2) return {-negative.high, base.high < 0 ? -negative.low : positive.high};
    return {negative.low, std::max(positive.high, negative.high)};
}

// For a positive base, and an exponent that is whole or infinite.
inline Interval whole_power(double base, double exponent) {
    const double factor = exponent < 0 ? 1 / base : base;
    const Interval rounded{below(factor), above(factor)};
    const double count = std::abs(exponent);
    if (count < exact_integers) return natural_power(rounded, static_cast<std::uint64_t>(count));
    const Interval far = natural_power(rounded, std::uint64_t{1} << 53);
    return {rounded.low > 1 ? far.low : 0, rounded.high < 1 ? far.high : infinity};
}

}  // namespace toricopt::walk
