/* The scattering of any cell with a plan, for samples that draw from a pool. */
#pragma once

#include "network/blocks.h"
#include "network/pool.h"
#include "numeric/random.h"
#include "numeric/simd.h"

/* Samples are solved in batches of at most this many; a slot holds one amplitude for a batch. */
enum { BATCH = 64, SLOT_FLOATS = 2 * BATCH };

static inline int whole_batches(int samples) {
    return (samples + BATCH - 1) / BATCH * BATCH;
}

struct hall_solver {
    const struct network_plan *plan;
    const struct block_plan *blocks; /* NULL to eliminate one link at a time, by `plan` */
    bool classical;
    /* Per bundle of a block: a place in the pool for each saddle, then for each phase. */
    uint16_t *offsets;
    float *slots;
    float transmitted[BLOCK], reflected[BLOCK]; /* currents */
};

static inline size_t solver_offsets_per_bundle(const struct hall_solver *solver) {
    int phases = solver->blocks ? solver->blocks->phases : solver->plan->phases;
    return (size_t)solver->plan->saddles + (size_t)phases;
}

static inline const uint16_t *offsets_of_sample(const struct hall_solver *solver, int sample) {
    return solver->offsets + sample / BUNDLE * solver_offsets_per_bundle(solver);
}

struct hall_solver *hall_solver_create(const struct network_plan *plan,
                                       const struct block_plan *blocks);
void hall_solver_destroy(struct hall_solver *solver);
double hall_solver_bytes(const struct network_plan *plan, const struct block_plan *blocks);

/* Draws the offsets of `samples`, rounded up to whole batches. */
void hall_solver_draw(struct hall_solver *solver, struct random *random, int samples);

/* Fills `z` from the offsets, for `samples` rounded up to whole batches. Where no current passes,
 * or all of it, |z| exceeds INFINITE_Z. */
enum { INFINITE_Z = 85 };
typedef void hall_solve_kernel(struct hall_solver *solver, const struct hall_pool *pool,
                               int samples, float *z);
SIMD_DECLARE(hall_solve_kernel, hall_solve_quantum);
SIMD_DECLARE(hall_solve_kernel, hall_solve_classical);

/* For hall_solve_quantum: fills the currents by the solver's blocks. */
typedef void hall_scatter_kernel(struct hall_solver *solver, const struct hall_pool *pool,
                                 int samples);
SIMD_DECLARE(hall_scatter_kernel, hall_scatter_blocks);
