// Run-time choice of vector instructions.
#pragma once

namespace toricopt {

#if defined(__x86_64__)
template <class Body>
[[gnu::target("avx2,bmi,bmi2,popcnt"), gnu::flatten, gnu::noinline]] decltype(auto) with_avx2(Body& body) {
    return body();
}
#endif

// Runs body() compiled for AVX2 where the processor has it. All that the body calls is inlined into
// that copy, so wrap a hot loop, not a whole algorithm.
template <class Body> decltype(auto) vectorized(Body&& body) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) return with_avx2(body);
#endif
    return body();
}

}  // namespace toricopt
