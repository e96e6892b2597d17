/* Runs a plan on a batch of samples. Eliminating link k, with the phase factor e, sums all paths
 * through it:
 *
 *     S(j -> i) += S(k -> i) S(j -> k) / (1 / e - S(k -> k)).
 *
 * What remains is always the scattering matrix of the regions joined so far. It is unitary, so no
 * amplitude exceeds 1 and no pivoting is needed: every sample takes the same steps, one per vector
 * lane. Both t' and r' come out as sums over paths, so each keeps its relative accuracy when it is
 * small, and is exactly 0 if there is no path.
 *
 * The classical limit is the same sum with (min, max) for (+, *): a path costs its highest saddle,
 * going round a vertex is free, and z' is the cost of the cheapest path. */
#include "network/solver.h"

#include "network/amplitude.h"

#include <math.h>

/* Several vectors share each word of the plan, and hide each other's latency. */
enum { VECTORS = 4, STRIDE = VECTORS * LANES_32 };
_Static_assert(BATCH % STRIDE == 0, "a batch is a whole number of passes");

typedef struct amplitude quantum_slot[VECTORS];
typedef vf32 classical_slot[VECTORS];

/* The samples from `first` on, as they see the pool. */
struct view {
    const uint16_t *offsets[VECTORS];
    int lane[VECTORS];
};

ALWAYS_INLINE struct view view_create(const struct hall_solver *solver, int first) {
    struct view view;
    UNROLLED
    for (int v = 0; v < VECTORS; v++) {
        int sample = first + v * LANES_32;
        view.offsets[v] = offsets_of_sample(solver, sample);
        view.lane[v] = sample % BUNDLE;
    }
    return view;
}

struct places {
    int of[VECTORS];
};

ALWAYS_INLINE struct places places_of(const struct view *view, int input) {
    struct places places;
    UNROLLED
    for (int v = 0; v < VECTORS; v++)
        places.of[v] = view->offsets[v][input] + view->lane[v];
    return places;
}

ALWAYS_INLINE void load_quantum(quantum_slot *slots, const uint16_t *words,
                                const struct hall_pool *pool, const struct view *view) {
    struct places places = places_of(view, words[0]);
    struct amplitude *back = slots[words[1]], *across = slots[words[2]];
    struct amplitude *other_across = slots[words[3]], *other_back = slots[words[4]];
    UNROLLED
    for (int v = 0; v < VECTORS; v++) {
        vf32 t = vf32_load(pool->t + places.of[v]), r = vf32_load(pool->r + places.of[v]);
        back[v] = (struct amplitude){r};
        across[v] = other_across[v] = (struct amplitude){t};
        other_back[v] = (struct amplitude){-r};
    }
}

ALWAYS_INLINE void sum_turns(const struct amplitude *loop, const struct hall_pool *pool,
                             struct places places, struct amplitude *turns) {
    UNROLLED
    for (int v = 0; v < VECTORS; v++) {
        struct amplitude phase = {vf32_load(pool->cosine + places.of[v]),
                                  vf32_load(pool->sine + places.of[v])};
        turns[v] = amplitude_turns(phase, loop[v]);
    }
}

/* `turns` is NULL for a link without a phase. Returns the next word. */
ALWAYS_INLINE const uint16_t *eliminate_quantum(quantum_slot *slots, const uint16_t *words,
                                                struct elimination step,
                                                const struct amplitude *turns) {
    const uint16_t *feeders = words;
    words += step.feeders;
    for (int i = 0; i < step.drains; i++) {
        const struct amplitude *drain = slots[*words++];
        quantum_slot onward;
        UNROLLED
        for (int v = 0; v < VECTORS; v++)
            onward[v] = turns ? amplitude_product(drain[v], turns[v]) : drain[v];
        for (int j = 0; j < step.feeders; j++, words += 2) {
            const struct amplitude *feeder = slots[feeders[j]], *before = slots[words[0]];
            struct amplitude *after = slots[words[1]];
            UNROLLED
            for (int v = 0; v < VECTORS; v++) {
                struct amplitude path = amplitude_product(onward[v], feeder[v]);
                after[v] = (struct amplitude){before[v].re + path.re, before[v].im + path.im};
            }
        }
    }
    return words;
}

static void run_quantum(struct hall_solver *solver, const struct hall_pool *pool, int first) {
    const struct network_plan *plan = solver->plan;
    const struct view view = view_create(solver, first);
    const uint16_t *words = plan->words;
    quantum_slot *slots = (quantum_slot *)solver->slots;
    for (int link = 0; link < plan->links; link++) {
        struct elimination step = plan->eliminations[link];
        for (int i = 0; i < step.loads; i++, words += LOAD_WORDS)
            load_quantum(slots, words, pool, &view);
        if (step.phase == NO_PHASE) {
            words = eliminate_quantum(slots, words, step, NULL);
        } else {
            quantum_slot turns;
            sum_turns(slots[step.loop], pool, places_of(&view, plan->saddles + step.phase), turns);
            words = eliminate_quantum(slots, words, step, turns);
        }
    }
    UNROLLED
    for (int v = 0; v < VECTORS; v++) {
        int sample = first + v * LANES_32;
        vf32_store(solver->transmitted + sample, amplitude_current(slots[plan->transmitted][v]));
        vf32_store(solver->reflected + sample, amplitude_current(slots[plan->reflected][v]));
    }
}

void SIMD_NAME(hall_solve_quantum)(struct hall_solver *solver, const struct hall_pool *pool,
                                   int samples, float *z) {
    if (solver->blocks) {
        SIMD_NAME(hall_scatter_blocks)(solver, pool, whole_batches(samples));
    } else {
        memset(solver->slots, 0, sizeof(quantum_slot));
        for (int first = 0; first < whole_batches(samples); first += STRIDE)
            run_quantum(solver, pool, first);
    }
    for (int i = 0; i < whole_batches(samples); i += LANES_32) {
        vf32 ratio = vf32_load(solver->reflected + i) / vf32_load(solver->transmitted + i);
        vf32_store(z + i, vf32_log(vf32_clamp(ratio, 1e-37f, 1e37f)));
    }
}

ALWAYS_INLINE void load_classical(classical_slot *slots, const uint16_t *words,
                                  const struct hall_pool *pool, const struct view *view) {
    struct places places = places_of(view, words[0]);
    vf32 *back = slots[words[1]], *across = slots[words[2]];
    vf32 *other_across = slots[words[3]], *other_back = slots[words[4]];
    UNROLLED
    for (int v = 0; v < VECTORS; v++) {
        across[v] = other_across[v] = vf32_load(pool->z + places.of[v]);
        back[v] = other_back[v] = vf32_all(-INFINITY);
    }
}

ALWAYS_INLINE const uint16_t *eliminate_classical(classical_slot *slots, const uint16_t *words,
                                                  struct elimination step) {
    const uint16_t *feeders = words;
    words += step.feeders;
    for (int i = 0; i < step.drains; i++) {
        classical_slot onward;
        memcpy(onward, slots[*words++], sizeof onward);
        for (int j = 0; j < step.feeders; j++, words += 2) {
            const vf32 *feeder = slots[feeders[j]], *before = slots[words[0]];
            vf32 *after = slots[words[1]];
            UNROLLED
            for (int v = 0; v < VECTORS; v++)
                after[v] = vf32_min(before[v], vf32_max(onward[v], feeder[v]));
        }
    }
    return words;
}

void SIMD_NAME(hall_solve_classical)(struct hall_solver *solver, const struct hall_pool *pool,
                                     int samples, float *z) {
    const struct network_plan *plan = solver->plan;
    classical_slot *slots = (classical_slot *)solver->slots;
    UNROLLED
    for (int v = 0; v < VECTORS; v++)
        slots[SLOT_ZERO][v] = vf32_all(INFINITY);
    for (int first = 0; first < whole_batches(samples); first += STRIDE) {
        const struct view view = view_create(solver, first);
        const uint16_t *words = plan->words;
        for (int link = 0; link < plan->links; link++) {
            struct elimination step = plan->eliminations[link];
            for (int i = 0; i < step.loads; i++, words += LOAD_WORDS)
                load_classical(slots, words, pool, &view);
            words = eliminate_classical(slots, words, step);
        }
        memcpy(z + first, slots[plan->transmitted], sizeof *slots);
    }
}
