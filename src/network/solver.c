#include "network/solver.h"

static size_t slot_floats(const struct hall_solver *solver) {
    size_t single = (size_t)solver->plan->slots * SLOT_FLOATS;
    size_t in_blocks = solver->blocks ? solver->blocks->amplitudes * 2 * BUNDLE : 0;
    return single > in_blocks ? single : in_blocks;
}

struct hall_solver *hall_solver_create(const struct network_plan *plan,
                                       const struct block_plan *blocks) {
    struct hall_solver *solver = memory_aligned(1, sizeof *solver);
    solver->plan = plan;
    solver->blocks = blocks;
    solver->offsets =
        memory_aligned(BLOCK_BUNDLES * solver_offsets_per_bundle(solver), sizeof *solver->offsets);
    solver->slots = memory_aligned(slot_floats(solver), sizeof *solver->slots);
    return solver;
}

void hall_solver_destroy(struct hall_solver *solver) {
    if (!solver)
        return;
    free(solver->offsets);
    free(solver->slots);
    free(solver);
}

double hall_solver_bytes(const struct network_plan *plan, const struct block_plan *blocks) {
    const struct hall_solver solver = {plan, blocks};
    return (double)(sizeof solver + slot_floats(&solver) * sizeof(float) +
                    solver_offsets_per_bundle(&solver) * BLOCK_BUNDLES * sizeof(uint16_t));
}

void hall_solver_draw(struct hall_solver *solver, struct random *random, int samples) {
    size_t bundles = (size_t)whole_batches(samples) / BUNDLE;
    pool_draw_offsets(solver->offsets, bundles * solver_offsets_per_bundle(solver), random);
}
