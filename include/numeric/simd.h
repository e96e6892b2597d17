/* Vector paths. A file named *.simd.c is compiled once per path, and the choice is made at run
 * time. It defines `SIMD_NAME(kernel)`, its header says `SIMD_DECLARE(kernel_type, kernel)`, and
 * callers take `SIMD_SELECT(kernel)`. Every path must give the same bits; see vector.h. */
#pragma once

#include "base/error.h"

enum simd_path { SIMD_GENERIC, SIMD_AVX2, SIMD_AVX512, SIMD_PATHS };

bool simd_supported(enum simd_path path);
const char *simd_name(enum simd_path path);
/* Takes the named path, or for NULL or "" the widest that the processor has. */
bool simd_choose(const char *name, struct error *error);
enum simd_path simd_chosen(void);

#if defined(__x86_64__)
#define SIMD_DECLARE(type, name) extern type name##_generic, name##_avx2, name##_avx512
#define SIMD_SELECT(name)                                                                          \
    (simd_chosen() == SIMD_AVX512 ? &name##_avx512                                                 \
     : simd_chosen() == SIMD_AVX2 ? &name##_avx2                                                   \
                                  : &name##_generic)
#else
#define SIMD_DECLARE(type, name) extern type name##_generic
#define SIMD_SELECT(name) (&name##_generic)
#endif

#if defined(SIMD_BUILD_AVX512)
#define SIMD_NAME(name) name##_avx512
#elif defined(SIMD_BUILD_AVX2)
#define SIMD_NAME(name) name##_avx2
#else
#define SIMD_NAME(name) name##_generic
#endif
