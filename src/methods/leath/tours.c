/* Growth with pruning and enrichment, after Hsu, Nadler and Grassberger.
 *
 * A cluster is grown breadth first with the probability q = growth_p. When its s-th site joins, b
 * of its neighbours have been found empty and g are undecided. With these empty too, it is a whole
 * cluster of the lattice at p, and in place of its chance q^(s-1) (1-q)^b it deserves
 * p^(s-1) (1-p)^(b+g). Apart from p^(s-1), the ratio is
 *
 *     weight = fitness (1-q)^g,    fitness = q^-(s-1) ((1-p) / (1-q))^(b+g).
 *
 * A cluster whose fitness is far above the mean for its size is copied, and one far below is
 * dropped or doubled. Both keep every expected weight, whatever the scales are. A tour is a seed
 * with all its copies, taken depth first: going back undoes the growth, so nothing is copied. */
#include "leath.h"

#include "numeric/portable.h"

#include <math.h>
#include <string.h>

static const double PRUNE_BELOW = 0.5, ENRICH_ABOVE = 2;
enum { MOST_COPIES = 16 };

/* A neighbour to be decided: once for a site, or once for each bond that leads to it. */
struct trial {
    uint32_t slot, parent;
    uint32_t earlier; /* the trial before this one at the same site, or 0 */
};

struct slot {
    uint64_t site;
    uint32_t latest; /* trial; 0 in a vacant slot */
    bool occupied;
};

struct member {
    uint32_t slot, parent, step;
};

struct state {
    uint32_t head, tail; /* of the trials */
    uint32_t size, edge; /* the next edge to be reached */
    int undecided;
    double fitness; /* over the scale for this size */
};

struct branch {
    struct state state;
    int copies;
};

struct tours {
    const struct leath_setup *setup;
    size_t limit;
    uint64_t threshold;
    int bits;
    struct slot *slots;
    struct trial *trials;
    uint64_t *sites;
    struct member *members;
    struct branch *branches;
    double *size_factors;                                     /* [size] */
    double perimeter_factors[2 * LATTICE_MAX_NEIGHBOURS + 1]; /* [change + most neighbours] */
    double *closing;                                          /* [g]: (1-q)^g */
    struct leath_moments moments[LEATH_MOST_EDGES];
    double sums[LEATH_MOST_EDGES][TOUR_ENTRIES];
    size_t edges_reached;
    struct leath_sample *sample;
};

static size_t most_trials(const struct leath_setup *setup, size_t limit) {
    return limit * (size_t)setup->code.most_neighbours + 2;
}

double leath_tours_bytes(const struct leath_setup *setup, size_t limit) {
    return (double)sizeof(struct tours) + 150.0 * (double)most_trials(setup, limit);
}

static void fill_factors(struct tours *tours, double p, double q, const double *log_scales) {
    const struct leath_setup *setup = tours->setup;
    tours->size_factors[1] = portable_exp(-log_scales[0]);
    for (size_t size = 2; size <= tours->limit; size++) {
        size_t bin = leath_bin(setup, size - 1);
        double width = (double)(setup->edges[bin + 1] - setup->edges[bin]);
        tours->size_factors[size] =
            portable_exp((log_scales[bin] - log_scales[bin + 1]) / width) / q;
    }
    for (int i = 0; i <= 2 * LATTICE_MAX_NEIGHBOURS; i++)
        tours->perimeter_factors[i] = portable_pow((1 - p) / (1 - q), i - LATTICE_MAX_NEIGHBOURS);
    tours->closing[0] = 1;
    for (size_t g = 1; g < most_trials(setup, tours->limit); g++)
        tours->closing[g] = tours->closing[g - 1] > 1e-200 ? tours->closing[g - 1] * (1 - q) : 0;
}

void *leath_tours_create(const struct stage *stage, const double *log_scales,
                         struct leath_sample *sample) {
    const struct leath_setup *setup = stage->setup;
    const struct leath_target *target = stage->arguments;
    size_t limit = target->limit;
    struct tours *tours = memory_zeroed(1, sizeof *tours);
    size_t trials = most_trials(setup, limit);
    tours->setup = setup;
    tours->limit = limit;
    tours->sample = sample;
    tours->threshold = (uint64_t)(target->growth_p * 0x1p64);
    tours->bits = 64 - __builtin_clzll(4 * trials);
    tours->slots = memory_zeroed((size_t)1 << tours->bits, sizeof *tours->slots);
    tours->trials = memory_zeroed(trials + 1, sizeof *tours->trials);
    tours->sites = memory_zeroed(limit + LEATH_BLOCK, sizeof *tours->sites);
    tours->members = memory_zeroed(limit, sizeof *tours->members);
    tours->branches = memory_zeroed(limit, sizeof *tours->branches);
    tours->size_factors = memory_zeroed(limit + 1, sizeof *tours->size_factors);
    tours->closing = memory_zeroed(trials, sizeof *tours->closing);
    fill_factors(tours, target->p, target->growth_p, log_scales);
    return tours;
}

static void destroy(void *workspace) {
    struct tours *tours = workspace;
    free(tours->slots);
    free(tours->trials);
    free(tours->sites);
    free(tours->members);
    free(tours->branches);
    free(tours->size_factors);
    free(tours->closing);
    free(tours);
}

/* Adds a trial at `site` if it needs one, and says whether it did. */
static inline bool add_trial(struct tours *tours, bool bonds, uint32_t tail, uint64_t site,
                             uint32_t parent) {
    size_t at = leath_slot(site, 64 - tours->bits), mask = ((size_t)1 << tours->bits) - 1;
    while ((tours->slots[at].site ^ site) & -(uint64_t)(tours->slots[at].latest != 0))
        at = (at + 1) & mask;
    struct slot *slot = &tours->slots[at];
    uint32_t latest = slot->latest, needed = bonds ? !slot->occupied : !latest;
    tours->trials[tail] = (struct trial){(uint32_t)at, parent, latest};
    slot->site = site;
    slot->latest = latest ^ ((latest ^ tail) & -needed);
    return needed;
}

/* Occupies the site of the trial before the head. */
static inline void occupy(struct tours *tours, bool bonds, struct state *state) {
    const struct leath_code *code = &tours->setup->code;
    struct trial trial = tours->trials[state->head - 1];
    struct slot *slot = &tours->slots[trial.slot];
    uint32_t index = state->size++, step = index ? tours->members[trial.parent].step + 1 : 0;
    uint64_t site = slot->site, place = site & code->place_mask;
    tours->sites[index] = site;
    tours->members[index] = (struct member){trial.slot, trial.parent, step};
    int change = index ? -1 : 0;
    if (bonds) {
        slot->occupied = true;
        /* Further bonds to this site no longer matter. */
        for (uint32_t other = slot->latest; other >= state->head;
             other = tours->trials[other].earlier)
            change--;
    }
    uint32_t tail = state->tail;
    const uint64_t *row = code->to_site + place * code->row;
    for (int k = 0, degree = code->degree[place]; k < degree; k++)
        tail += add_trial(tours, bonds, tail, site + row[k], index);
    change += (int)(tail - state->tail);
    state->tail = tail;
    state->undecided += change;
    state->fitness *= tours->size_factors[state->size] *
                      tours->perimeter_factors[change + LATTICE_MAX_NEIGHBOURS];
}

/* Decides trials until one is occupied; false if none is left. */
static inline bool find_occupied(const struct tours *tours, bool bonds, struct state *state,
                                 struct random *random) {
    while (state->head < state->tail) {
        uint32_t slot = tours->trials[state->head++].slot;
        if (bonds && tours->slots[slot].occupied)
            continue;
        if (random_next(random) < tours->threshold)
            return true;
        state->undecided--;
    }
    return false;
}

/* Slots are vacated in the reverse of their filling, which leaves no gap in a search. */
static inline void go_back(struct tours *tours, bool bonds, struct state *state,
                           const struct state *earlier) {
    for (uint32_t i = state->tail; i-- > earlier->tail;)
        tours->slots[tours->trials[i].slot].latest = tours->trials[i].earlier;
    for (uint32_t i = earlier->size; bonds && i < state->size; i++)
        tours->slots[tours->members[i].slot].occupied = false;
    *state = *earlier;
}

static void offer_sample(const struct tours *tours, double weight, double uniform) {
    struct leath_sample *sample = tours->sample;
    sample->weight += weight;
    if (uniform * sample->weight > weight)
        return;
    sample->count = tours->limit;
    for (size_t i = 0; i < tours->limit; i++) {
        sample->sites[i] = tours->sites[i];
        sample->steps[i] = tours->members[i].step;
        sample->parents[i] = tours->members[i].parent;
    }
}

/* Returns the cluster's weight. */
static double measure(struct tours *tours, struct state state) {
    const struct leath_setup *setup = tours->setup;
    size_t edge = state.edge, known = edge ? setup->edges[edge - 1] : 0;
    struct leath_moments *moments = &tours->moments[edge];
    *moments = edge ? moments[-1] : (struct leath_moments){0};
    SIMD_SELECT(leath_moments_add)(&setup->code, tours->sites + known, state.size - known, moments);
    double weight = state.fitness * tours->closing[state.undecided], *sums = tours->sums[edge];
    sums[TOUR_FITNESS] += state.fitness;
    sums[TOUR_WEIGHT] += weight;
    sums[TOUR_SQUARE] +=
        weight * leath_gyration_square(LATTICE_MAX_DIMENSION, moments, state.size) / state.size;
    sums[TOUR_STEP] += weight * tours->members[state.size - 1].step;
    if (tours->edges_reached <= edge)
        tours->edges_reached = edge + 1;
    return weight;
}

/* How many clusters go on from this one; they share its fitness. */
static inline int copies_of(struct state *state, double scale, struct random *random) {
    if (state->fitness > ENRICH_ABOVE * scale) {
        int copies =
            state->fitness < MOST_COPIES * scale ? (int)(state->fitness / scale) : MOST_COPIES;
        state->fitness /= copies;
        return copies;
    }
    if (state->fitness >= PRUNE_BELOW * scale)
        return 1;
    bool kept = random_uniform(random) * scale < state->fitness;
    state->fitness = scale;
    return kept;
}

static inline __attribute__((always_inline)) void run_tour(struct tours *tours, bool bonds,
                                                           const struct chunk *chunk) {
    enum { POLL = 1 << 12 };
    /* Scales that are far too low would let a tour run for ever. A long one keeps doubling them. */
    const uint64_t patience = 10000 + 30 * tours->limit * tours->limit;
    const struct state empty = {.head = 1, .tail = 1};
    struct random random = random_create(chunk->key, chunk->index, 0);
    add_trial(tours, bonds, 1, leath_draw_seed(tours->setup, &random), 0);
    struct state state = {.head = 2, .tail = 2, .fitness = 1};
    size_t depth = 0;
    double scale = 1;
    for (uint64_t work = 1;; work++) {
        occupy(tours, bonds, &state);
        if (state.size == tours->setup->edges[state.edge]) {
            double weight = measure(tours, state);
            state.edge++;
            if (tours->sample && state.size == tours->limit)
                offer_sample(tours, weight, random_uniform(&random));
        }
        if (work % POLL == 0) {
            if (chunk_cancelled(chunk))
                break;
            scale = ldexp(1, (int)(work / patience));
        }
        int copies = state.size < tours->limit ? copies_of(&state, scale, &random) : 0;
        if (copies > 1)
            tours->branches[depth++] = (struct branch){state, copies - 1};
        bool alive = copies && find_occupied(tours, bonds, &state, &random);
        while (!alive && depth) {
            struct branch *branch = &tours->branches[depth - 1];
            go_back(tours, bonds, &state, &branch->state);
            depth -= --branch->copies == 0;
            alive = find_occupied(tours, bonds, &state, &random);
        }
        if (!alive)
            break;
    }
    go_back(tours, bonds, &state, &empty);
}

static void run(void *workspace, const struct chunk *chunk, tally_entry *tally) {
    struct tours *tours = workspace;
    if (tours->setup->model == MODEL_BOND)
        run_tour(tours, true, chunk);
    else
        run_tour(tours, false, chunk);
    for (size_t edge = 0; edge < tours->edges_reached; edge++) {
        double *sums = tours->sums[edge];
        sums[TOUR_WEIGHT_SQUARED] = sums[TOUR_WEIGHT] * sums[TOUR_WEIGHT];
        /* Only scales that are wrong by many powers of ten get near the cap. */
        for (size_t entry = 0; entry < TOUR_ENTRIES; entry++)
            tally[edge * TOUR_ENTRIES + entry] +=
                tally_fixed(sums[entry] < 1e18 ? sums[entry] : 1e18);
        memset(sums, 0, sizeof tours->sums[edge]);
    }
    tours->edges_reached = 0;
}

static void *create(const struct stage *stage, const struct buffer *input) {
    return leath_tours_create(stage, (const double *)input->data, NULL);
}

static void build_input(const struct stage *stage, const struct history *history,
                        struct buffer *input) {
    const struct leath_setup *setup = stage->setup;
    leath_tour_scales(stage, history, buffer_extend(input, setup->edge_count * sizeof(double)));
}

const struct kernel LEATH_PILOT = {run, create, destroy, .build_input = build_input,
                                   leath_translate_tours};
const struct kernel LEATH_TOURS = {run, create, destroy, .build_input = build_input,
                                   leath_translate_tours};
