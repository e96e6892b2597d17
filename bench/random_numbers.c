/* Prints the processor seconds that nine fresh 32-bit random numbers cost. */
#include "random_numbers.h"

#include <stdio.h>
#include <time.h>

int main(void) {
    enum { WORDS = 2048, ROUNDS = 400000 };
    static _Alignas(64) uint64_t words[WORDS];
    struct error error;
    struct random_lanes lanes;
    simd_choose(NULL, &error);
    random_lanes_seed(&lanes, random_key_create(1, "bench", "random numbers"), 0, 0);
    clock_t began = clock();
    for (int round = 0; round < ROUNDS; round++)
        SIMD_SELECT(bench_fill)(&lanes, words, WORDS);
    double seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
    printf("%g\n", seconds / (2.0 * WORDS * ROUNDS) * 9);
    return 0;
}
