// Natural numbers as 64-bit limbs, least significant first: the slow path of Integer.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace toricopt::limbs {

using Limb = std::uint64_t;
using Double = unsigned __int128;
using Limbs = std::vector<Limb>;     // a result, which may have leading zeros
using View = std::span<const Limb>;  // an operand, which has none

inline int compare(View a, View b) {
    if (a.size() != b.size()) return a.size() < b.size() ? -1 : 1;
    for (std::size_t i = a.size(); i-- > 0;)
        if (a[i] != b[i]) return a[i] < b[i] ? -1 : 1;
    return 0;
}

// target[0..a.size()) += factor * a. Returns the carry.
inline Limb add_multiple(Limb* target, View a, Limb factor) {
    Limb carry = 0;
    for (std::size_t i = 0; i < a.size(); ++i) {
        const Double sum = Double{a[i]} * factor + target[i] + carry;
        target[i] = static_cast<Limb>(sum);
        carry = static_cast<Limb>(sum >> 64);
    }
    return carry;
}

// target[0..a.size()) -= factor * a. Returns the borrow.
inline Limb subtract_multiple(Limb* target, View a, Limb factor) {
    Limb borrow = 0;
    for (std::size_t i = 0; i < a.size(); ++i) {
        const Double taken = Double{a[i]} * factor + borrow;
        borrow = static_cast<Limb>(taken >> 64) + (target[i] < static_cast<Limb>(taken));
        target[i] -= static_cast<Limb>(taken);
    }
    return borrow;
}

inline Limbs add(View a, View b) {
    if (a.size() < b.size()) std::swap(a, b);
    Limbs sum(a.size() + 1);
    std::copy(a.begin(), a.end(), sum.begin());
    Limb carry = add_multiple(sum.data(), b, 1);
    for (std::size_t i = b.size(); carry; ++i) carry = ++sum[i] == 0;
    return sum;
}

// Needs a >= b.
inline Limbs subtract(View a, View b) {
    Limbs difference(a.begin(), a.end());
    Limb borrow = subtract_multiple(difference.data(), b, 1);
    for (std::size_t i = b.size(); borrow; ++i) borrow = difference[i]-- == 0;
    return difference;
}

inline Limbs multiply(View a, View b) {
    Limbs product(a.size() + b.size());
    for (std::size_t i = 0; i < b.size(); ++i) product[i + a.size()] = add_multiple(&product[i], a, b[i]);
    return product;
}

// The quotient rounded down, and whether something remains (Knuth's Algorithm D). Needs b > 0.
inline std::pair<Limbs, bool> divide(View a, View b) {
    if (compare(a, b) < 0) return {Limbs{}, !a.empty()};
    const Limb scale = Limb{1} << std::countl_zero(b.back());
    Limbs rest = multiply(a, {&scale, 1});
    Limbs divisor = multiply(b, {&scale, 1});
    divisor.pop_back();
    const std::size_t length = divisor.size();
    Limbs quotient(a.size() - length + 1);
    for (std::size_t i = quotient.size(); i-- > 0;) {
        Limb& top = rest[i + length];
        // The divisor's top bit is set, so the guess is too large by at most two.
        Limb guess = ~Limb{0};
        if (top < divisor.back())
            guess = static_cast<Limb>((Double{top} << 64 | rest[i + length - 1]) / divisor.back());
        top -= subtract_multiple(&rest[i], divisor, guess);
        for (; top != 0; --guess) top += add_multiple(&rest[i], divisor, 1);
        quotient[i] = guess;
    }
    bool remains = false;
    for (Limb limb : rest) remains |= limb != 0;
    return {std::move(quotient), remains};
}

}  // namespace toricopt::limbs
