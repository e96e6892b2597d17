#pragma once

#include "numeric/random.h"
#include "numeric/simd.h"

#include <stddef.h>

typedef void bench_fill_kernel(struct random_lanes *lanes, uint64_t *words, size_t count);
SIMD_DECLARE(bench_fill_kernel, bench_fill);
