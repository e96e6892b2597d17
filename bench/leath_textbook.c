/* Leath growth as a textbook has it, for sites on a hypercubic lattice: an array for a box, a queue
 * and one random number for each new neighbour. It is given every fair advantage: percrg's own
 * generator, an integer comparison, a constant dimension, a box that is just large enough, and
 * clearing by the list of the sites that it touched. It sums what a radius of gyration needs.
 *
 *     leath_textbook DIMENSION SIDE P MAX_SITES CLUSTERS
 *
 * prints the sites grown and the mean squared radius. */
#include "base/memory.h"
#include "numeric/random.h"

#include <stdbool.h>
#include <stdio.h>

enum { MOST_DIMENSIONS = 3 };

struct site {
    int64_t index;
    int16_t x[MOST_DIMENSIONS];
};

struct box {
    int side;
    int64_t stride[MOST_DIMENSIONS + 1], max_sites;
    uint64_t threshold;
    uint8_t *decided;
    int64_t *touched;
    struct site *queue;
};

static inline __attribute__((always_inline)) int64_t
grow(struct box box, int dimension, struct random *stream, double *radius_square) {
    struct random random = *stream;
    struct site seed = {0};
    for (int axis = 0; axis < dimension; axis++)
        seed.index += box.side / 2 * box.stride[axis];
    int64_t head = 0, tail = 0, touched = 0, sums[MOST_DIMENSIONS] = {0}, squares = 0;
    box.queue[tail++] = seed;
    box.decided[box.touched[touched++] = seed.index] = 1;
    bool inside = true;
    while (head < tail && head < box.max_sites && inside) {
        const struct site *site = &box.queue[head++];
#pragma GCC unroll 3
        for (int axis = 0; axis < dimension; axis++) {
            int64_t x = site->x[axis];
            sums[axis] += x;
            squares += x * x;
            inside &= x * x < (box.side / 2 - 1) * (box.side / 2 - 1);
#pragma GCC unroll 2
            for (int sign = -1; sign <= 1; sign += 2) {
                int64_t index = site->index + sign * box.stride[axis];
                if (box.decided[index])
                    continue;
                box.decided[box.touched[touched++] = index] = 1;
                if (random_next(&random) < box.threshold) {
                    box.queue[tail] = *site;
                    box.queue[tail].index = index;
                    box.queue[tail++].x[axis] = (int16_t)(x + sign);
                }
            }
        }
    }
    while (touched)
        box.decided[box.touched[--touched]] = 0;
    *radius_square += (double)squares / (double)head;
    for (int axis = 0; axis < dimension; axis++)
        *radius_square -= (double)sums[axis] * (double)sums[axis] / (double)(head * head);
    *stream = random;
    return head;
}

int main(int count, char **words) {
    int dimension = count == 6 ? (int)strtol(words[1], NULL, 10) : 0;
    if (dimension != 2 && dimension != 3) {
        fputs("usage: leath_textbook 2|3 SIDE P MAX_SITES CLUSTERS\n", stderr);
        return 2;
    }
    struct box box = {.side = (int)strtol(words[2], NULL, 10),
                      .stride = {1},
                      .threshold = (uint64_t)(strtod(words[3], NULL) * 0x1p64),
                      .max_sites = strtol(words[4], NULL, 10)};
    for (int axis = 0; axis < dimension; axis++)
        box.stride[axis + 1] = box.stride[axis] * box.side;
    size_t most = (size_t)(2 * dimension * box.max_sites + 1);
    box.decided = memory_zeroed((size_t)box.stride[dimension], 1);
    box.touched = memory_zeroed(most, sizeof *box.touched);
    box.queue = memory_zeroed(most, sizeof *box.queue);
    struct random random = random_create(random_key_create(1, "bench", "leath"), 0, 0);
    int64_t clusters = strtol(words[5], NULL, 10), sites = 0;
    double squares = 0;
    for (int64_t i = 0; i < clusters; i++)
        sites += dimension == 2 ? grow(box, 2, &random, &squares) : grow(box, 3, &random, &squares);
    printf("%lld %g\n", (long long)sites, squares / (double)clusters);
    free(box.decided);
    free(box.touched);
    free(box.queue);
    return 0;
}
