#include "numeric/simd.h"

#include <strings.h>

static enum simd_path chosen = SIMD_GENERIC;

bool simd_supported(enum simd_path path) {
#if defined(__x86_64__)
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
    if (path == SIMD_AVX2)
        return avx2;
    if (path == SIMD_AVX512)
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
               __builtin_cpu_supports("avx512cd");
#endif
    return path == SIMD_GENERIC;
}

const char *simd_name(enum simd_path path) {
    static const char *const names[SIMD_PATHS] = {"generic", "avx2", "avx512"};
    return names[path];
}

bool simd_choose(const char *name, struct error *error) {
    bool named = name && *name;
    for (int path = SIMD_PATHS - 1; path >= 0; path--) {
        if (named ? strcasecmp(name, simd_name(path)) != 0 : !simd_supported(path))
            continue;
        if (!simd_supported(path))
            return FAIL(error, STATUS_USAGE,
                        "PERCRG_SIMD: this processor lacks %s; unset the variable", name);
        chosen = path;
        return true;
    }
    return FAIL(error, STATUS_USAGE,
                "PERCRG_SIMD: unknown path '%s'; choose from: avx512, avx2, generic", name);
}

enum simd_path simd_chosen(void) {
    return chosen;
}
