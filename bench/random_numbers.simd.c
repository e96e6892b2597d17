#include "random_numbers.h"

#include "numeric/random_vector.h"

void SIMD_NAME(bench_fill)(struct random_lanes *lanes, uint64_t *words, size_t count) {
    random_lanes_fill(lanes, words, count);
}
