/* Vectors of the path's own width, for *.simd.c files. All paths give the same bits as long as a
 * kernel uses only correctly rounded operations (+ - * / sqrt; the build forbids contraction), and
 * never lets the width decide the order of a floating-point sum or the use of a random number. */
#pragma once

#include "numeric/simd.h"

#include <stdint.h>
#include <string.h>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#if defined(SIMD_BUILD_AVX512)
#define VECTOR_BYTES 64
#elif defined(SIMD_BUILD_AVX2)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif

#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum { LANES_32 = VECTOR_BYTES / 4, LANES_64 = VECTOR_BYTES / 8 };

typedef float vf32 __attribute__((vector_size(VECTOR_BYTES)));
typedef double vf64 __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t vi32 __attribute__((vector_size(VECTOR_BYTES)));
typedef uint32_t vu32 __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t vu64 __attribute__((vector_size(VECTOR_BYTES)));

/* No load or store needs alignment. */
ALWAYS_INLINE vf32 vf32_load(const float *from) {
    vf32 v;
    memcpy(&v, from, sizeof v);
    return v;
}

/* For loads that cross cache lines, which the compiler would repeat for each use of the value. */
ALWAYS_INLINE vf32 vf32_load_once(const float *from) {
    typedef float unaligned __attribute__((vector_size(VECTOR_BYTES), aligned(4)));
    return *(const volatile unaligned *)from;
}

ALWAYS_INLINE void vf32_store(float *to, vf32 v) {
    memcpy(to, &v, sizeof v);
}

ALWAYS_INLINE void vi32_store(int32_t *to, vi32 v) {
    memcpy(to, &v, sizeof v);
}

ALWAYS_INLINE vu32 vu32_load(const uint32_t *from) {
    vu32 v;
    memcpy(&v, from, sizeof v);
    return v;
}

ALWAYS_INLINE void vu32_store(uint32_t *to, vu32 v) {
    memcpy(to, &v, sizeof v);
}

ALWAYS_INLINE vu64 vu64_load(const uint64_t *from) {
    vu64 v;
    memcpy(&v, from, sizeof v);
    return v;
}

ALWAYS_INLINE void vu64_store(uint64_t *to, vu64 v) {
    memcpy(to, &v, sizeof v);
}

/* Packs 64 bytes, each 0 or 1. */
ALWAYS_INLINE uint64_t bits_of_flags(const uint8_t *flags) {
    uint64_t word = 0;
#pragma GCC unroll 8
    for (int i = 0; i < 64; i += 8) {
        uint64_t eight;
        memcpy(&eight, flags + i, sizeof eight);
        word |= (eight * 0x0102040810204080) >> 56 << i;
    }
    return word;
}

ALWAYS_INLINE vf32 vf32_all(float x) {
    return x - (vf32){0};
}

ALWAYS_INLINE vf64 vf64_all(double x) {
    return x - (vf64){0};
}

/* Lanes 0, 2, 4, ... of x; or with `odd`, the others. */
ALWAYS_INLINE vf64 vf64_of_alternate(vf32 x, bool odd) {
#if defined(SIMD_BUILD_AVX2)
    const vi32 even = {0, 2, 4, 6, 0, 2, 4, 6};
    vf32 packed = _mm256_permutevar8x32_ps(x, (__m256i)(even + (int32_t)odd));
    return _mm256_cvtps_pd(_mm256_castps256_ps128(packed));
#else
    typedef uint32_t half_u32 __attribute__((vector_size(VECTOR_BYTES / 2)));
    typedef float half_f32 __attribute__((vector_size(VECTOR_BYTES / 2)));
    half_u32 bits = __builtin_convertvector((vu64)x >> (odd ? 32 : 0), half_u32);
    return __builtin_convertvector((half_f32)bits, vf64);
#endif
}

/* `mask` is the result of a comparison. */
ALWAYS_INLINE vi32 vi32_select(vi32 mask, vi32 yes, vi32 no) {
    return (mask & yes) | (~mask & no);
}

ALWAYS_INLINE vf32 vf32_select(vi32 mask, vf32 yes, vf32 no) {
    return (vf32)vi32_select(mask, (vi32)yes, (vi32)no);
}

/* Both give b where a is NaN. */
ALWAYS_INLINE vf32 vf32_min(vf32 a, vf32 b) {
#if defined(SIMD_BUILD_AVX512)
    return _mm512_min_ps(a, b);
#elif defined(SIMD_BUILD_AVX2)
    return _mm256_min_ps(a, b);
#else
    return vf32_select(a < b, a, b);
#endif
}

ALWAYS_INLINE vf32 vf32_max(vf32 a, vf32 b) {
#if defined(SIMD_BUILD_AVX512)
    return _mm512_max_ps(a, b);
#elif defined(SIMD_BUILD_AVX2)
    return _mm256_max_ps(a, b);
#else
    return vf32_select(a > b, a, b);
#endif
}

ALWAYS_INLINE vf64 vf64_max(vf64 a, vf64 b) {
#if defined(SIMD_BUILD_AVX512)
    return _mm512_max_pd(a, b);
#elif defined(SIMD_BUILD_AVX2)
    return _mm256_max_pd(a, b);
#else
    return (vf64)vi32_select((vi32)(a > b), (vi32)a, (vi32)b);
#endif
}

ALWAYS_INLINE vf32 vf32_clamp(vf32 x, float low, float high) {
    return vf32_min(vf32_max(x, vf32_all(low)), vf32_all(high));
}

ALWAYS_INLINE vf32 vf32_sqrt(vf32 x) {
#if defined(SIMD_BUILD_AVX512)
    return _mm512_sqrt_ps(x);
#elif defined(SIMD_BUILD_AVX2)
    return _mm256_sqrt_ps(x);
#elif defined(__x86_64__)
    return _mm_sqrt_ps(x);
#else
    for (int lane = 0; lane < LANES_32; lane++)
        x[lane] = __builtin_sqrtf(x[lane]);
    return x;
#endif
}

/* To the nearest integer, for |x| < 2^22. */
ALWAYS_INLINE vf32 vf32_round(vf32 x) {
    return (x + 0x1.8p23f) - 0x1.8p23f;
}

/* ln x for normal x > 0, by the series of 2 atanh((m - 1) / (m + 1)) with m near 1. */
ALWAYS_INLINE vf32 vf32_log(vf32 x) {
    const int32_t bits_of_root_half = 0x3F3504F3;
    vi32 exponent = ((vi32)x - bits_of_root_half) >> 23;
    vf32 m = (vf32)((vu32)x - ((vu32)exponent << 23));
    vf32 s = (m - 1) / (m + 1), s2 = s * s;
    vf32 series = s * (2 + s2 * (2.f / 3 + s2 * (2.f / 5 + s2 * (2.f / 7))));
    return __builtin_convertvector(exponent, vf32) * 0.69314718056f + series;
}

/* The same series, to 1e-12. */
ALWAYS_INLINE vf64 vf64_log(vf64 x) {
    const uint64_t bits_of_one = 0x3FF0000000000000, bits_of_root_half = 0x3FE6A09E667F3BCD;
    vu64 biased = ((vu64)x + (bits_of_one - bits_of_root_half)) >> 52;
    vf64 m = (vf64)((vu64)x - (biased << 52) + bits_of_one);
    vf64 exponent = (vf64)(biased | (vu64)vf64_all(0x1p52)) - (0x1p52 + 1023);
    vf64 s = (m - 1) / (m + 1), s2 = s * s, tail = 2. / 9 + s2 * (2. / 11 + s2 * (2. / 13));
    vf64 series = s * (2 + s2 * (2. / 3 + s2 * (2. / 5 + s2 * (2. / 7 + s2 * tail))));
    return exponent * 0.69314718055994531 + series;
}

/* e^x for |x| < 87. */
ALWAYS_INLINE vf32 vf32_exp(vf32 x) {
    vf32 n = vf32_round(x * 1.44269504089f);
    vf32 y = (x - n * 0.693359375f) + n * 2.12194440e-4f;
    vf32 tail = 1.f / 24 + y * (1.f / 120 + y * (1.f / 720 + y * (1.f / 5040)));
    vf32 power = 1 + y * (1 + y * (0.5f + y * (1.f / 6 + y * tail)));
    return (vf32)((vu32)power + ((vu32) __builtin_convertvector(n, vi32) << 23));
}

/* Cosine and sine of 2 pi `turns`. */
ALWAYS_INLINE void vf32_turn(vf32 turns, vf32 *cosine, vf32 *sine) {
    vf32 quarters = vf32_round(4 * turns);
    vf32 x = (turns - quarters * 0.25f) * 6.28318530718f, x2 = x * x;
    vf32 s = x + x * x2 * (-1.f / 6 + x2 * (1.f / 120 + x2 * (-1.f / 5040 + x2 * (1.f / 362880))));
    vf32 c = 1 + x2 * (-0.5f + x2 * (1.f / 24 + x2 * (-1.f / 720 + x2 * (1.f / 40320))));
    vu32 quadrant = (vu32) __builtin_convertvector(quarters, vi32);
    vi32 swap = (quadrant & 1) != 0;
    *cosine = (vf32)((vu32)vf32_select(swap, s, c) ^ ((quadrant + 1) & 2) << 30);
    *sine = (vf32)((vu32)vf32_select(swap, c, s) ^ (quadrant & 2) << 30);
}

/* Two types of a fixed width, for data whose layout must not depend on the path. */
typedef double vf64x4 __attribute__((vector_size(32)));
typedef int8_t vi8x16 __attribute__((vector_size(16)));
typedef uint8_t vu8x16 __attribute__((vector_size(16)));

/* Bit i is set if lane i of the comparison holds. */
ALWAYS_INLINE unsigned vi8x16_bits(vi8x16 mask) {
#if defined(__x86_64__)
    return (unsigned)_mm_movemask_epi8((__m128i)mask);
#else
    unsigned bits = 0;
    for (int lane = 0; lane < 16; lane++)
        bits |= (unsigned)(mask[lane] & 1) << lane;
    return bits;
#endif
}

ALWAYS_INLINE vu8x16 vu8x16_select(vi8x16 mask, vu8x16 yes, vu8x16 no) {
    return ((vu8x16)mask & yes) | (~(vu8x16)mask & no);
}
