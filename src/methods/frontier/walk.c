/* A whole walk. It is a function of its random numbers alone, whatever the window, so a walk that
 * leaves its window is repeated in a larger one and comes out as on an infinite lattice. Dropping
 * it instead would favour narrow frontiers. */
#include "walk.h"

#include "base/memory.h"

#include <math.h>

struct walk *frontier_walk_create(const struct slope *slope) {
    size_t entries = 4 * (size_t)slope->rule->state_count;
    struct walk *walk = memory_aligned(1, sizeof *walk + entries * sizeof *walk->shifts);
    walk->slope = *slope;
    return walk;
}

void frontier_walk_destroy(struct walk *walk) {
    free(walk->memory);
    free(walk);
}

static int64_t column_sum(const struct walk *walk) {
    int64_t sum = 0;
    for (int walker = 0; walker < WALKERS; walker++)
        sum += frontier_walk_column(walk, 0, walker);
    return sum;
}

/* Counting starts and ends with the block that passes a point on one scale, the number of decided
 * elements. The two overshoots are then alike, and the sums have no bias from where they stop. */
static bool stays_inside(struct walk *walk, const struct walk_plan *plan, const struct chunk *chunk,
                         tally_entry sums[2][WALK_TALLIES]) {
    frontier_block_kernel *kernel = SIMD_SELECT(frontier_block);
    random_lanes_seed(&walk->random, chunk->key, chunk->index, 0);
    for (int counted = 0; counted < 2; counted++) {
        tally_entry *tally = sums[counted];
        tally_entry goal =
            counted ? plan->transient + plan->length - sums[0][WALK_DECIDED] : plan->transient;
        tally[WALK_COLUMNS] -= column_sum(walk);
        while (tally[WALK_DECIDED] < goal && !chunk_cancelled(chunk)) {
            if (!kernel(walk, tally))
                return false;
            if (plan->observe)
                plan->observe(walk, counted, plan->context);
            frontier_walk_follow(walk);
            tally[WALK_STEPS] += WALKERS * BLOCK_STEPS;
        }
        tally[WALK_COLUMNS] += column_sum(walk);
    }
    return true;
}

void frontier_walk_run(struct walk *walk, const struct walk_plan *plan, const struct chunk *chunk,
                       tally_entry *tally) {
    for (int escapes = 0; frontier_walk_start(walk, plan->doublings + escapes); escapes++) {
        tally_entry sums[2][WALK_TALLIES] = {{0}};
        if (!stays_inside(walk, plan, chunk, sums))
            continue;
        for (int i = 0; i < WALK_TALLIES; i++)
            tally[i] += sums[1][i];
        tally[WALK_ESCAPES] += escapes;
        return;
    }
    tally[WALK_ABANDONED]++;
}

double frontier_pilot(const struct rule *rule) {
    static const double GRADIENTS[] = {0.04, 0.004};
    static const atomic_bool never;
    struct chunk chunk = {.key = random_key_create(0, "frontier", "pilot"), .cancelled = &never};
    double threshold = 0.5, steepest = frontier_steepest_gradient(rule);
    for (size_t i = 0; i < COUNT_OF(GRADIENTS); i++) {
        struct slope slope = frontier_slope(rule, fmin(GRADIENTS[i], steepest), threshold);
        uint64_t transient = WALKERS * frontier_transient(&slope);
        struct walk_plan plan = {.transient = transient, .length = 12 * transient};
        struct walk *walk = frontier_walk_create(&slope);
        tally_entry tally[WALK_TALLIES] = {0};
        frontier_walk_run(walk, &plan, &chunk, tally);
        frontier_walk_destroy(walk);
        if (tally[WALK_ABANDONED])
            return NAN;
        threshold = (double)tally[WALK_OCCUPIED] / (double)tally[WALK_DECIDED];
    }
    return threshold;
}
