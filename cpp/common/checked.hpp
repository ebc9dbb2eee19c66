// Integer arithmetic that throws instead of wrapping, in every build. Python sees OverflowError.
#pragma once

#include <stdexcept>

namespace toricopt {

[[noreturn, gnu::cold, gnu::noinline]] inline void overflow() {
    throw std::overflow_error("a number outgrew its machine word");
}

template <class T> T checked_add(T a, T b) {
    T result;
    if (__builtin_add_overflow(a, b, &result)) overflow();
    return result;
}

template <class T> T checked_sub(T a, T b) {
    T result;
    if (__builtin_sub_overflow(a, b, &result)) overflow();
    return result;
}

template <class T> T checked_mul(T a, T b) {
    T result;
    if (__builtin_mul_overflow(a, b, &result)) overflow();
    return result;
}

template <class To, class From> To checked_cast(From value) {
    To result;
    if (__builtin_add_overflow(value, From{0}, &result)) overflow();
    return result;
}

}  // namespace toricopt
