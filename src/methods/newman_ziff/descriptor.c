/* newman-ziff: from its keys to its stages. */
#include "potential.h"
#include "setup.h"
#include "sweep.h"

#include <math.h>

static const double MOST_ELEMENTS = 2e9, MOST_PICTURE_SITES = 0x1p22;
/* A pilot's cost is fixed, so that `samples` can grow without moving the marks. */
static const double PILOT_SITES = 0x1p17, LEAST_PILOT_SWEEPS = 4, MOST_PILOT_SWEEPS = 64;

/* Costs, as stages.h describes them. */
static const double SWEEP_SECONDS = 5e-7, BOND_SECONDS = 9e-9, SITE_SECONDS = 7e-9,
                    NEIGHBOUR_SECONDS = 2e-9, POTENTIAL_SITE_SECONDS = 50e-9;

enum { DEFAULT_SIZE_COUNT = 5 };
static const int DEFAULT_SIZES[LATTICE_MAX_DIMENSION][DEFAULT_SIZE_COUNT] = {
    {8, 16, 32, 64, 128}, {8, 16, 32, 64, 128}, {6, 8, 12, 16, 24}, {4, 6, 8, 10, 12},
    {5, 6, 7, 8, 10},     {6, 7, 8, 9, 10},     {2, 3, 4, 5, 6},
};

static bool check_potential(const struct sweep_setup *setup, struct error *error) {
    if (setup->lattice->dimension != 2)
        return REFUSE_KEY(error, setup, correlation_length,
                          "the potential needs a lattice in two dimensions");
    if (setup->model != MODEL_SITE)
        return REFUSE_KEY(error, setup, correlation_length,
                          "the potential fills sites; use model = \"site\"");
    double least = potential_least_length(setup->lattice);
    return setup->correlation_length >= least * (1 - 1e-6) ||
           REFUSE_KEY(error, setup, correlation_length,
                      "this lattice's cells cannot resolve it; give %.7g or more", least);
}

static bool check_size(const struct sweep_setup *setup, int size, const struct value *key,
                       struct error *error) {
    struct torus_counts counts = torus_count(setup->lattice, setup->model, size);
    if (size <= setup->lattice->reach)
        return REFUSE(error, key, "a bond would reach round a torus of size %d; use %d or more",
                      size, setup->lattice->reach + 1);
    if (fmax(fmax(counts.sites, counts.elements), counts.steps) > MOST_ELEMENTS)
        return REFUSE(error, key,
                      "size %d has %.3g sites or bonds, and a sweep holds at most %.0g; use a "
                      "smaller size",
                      size, fmax(fmax(counts.sites, counts.elements), counts.steps), MOST_ELEMENTS);
    if (setup->correlation_length == 0)
        return true;
    double least = potential_least_size(setup->lattice, setup->correlation_length);
    if (size < least)
        return REFUSE(error, key,
                      "size %d spans fewer than three correlation lengths; use %.0f or more, or a "
                      "shorter correlation_length",
                      size, least);
    if (size > POTENTIAL_MOST_SIZE)
        return REFUSE(error, key, "size %d is too large for a potential; use at most %d", size,
                      POTENTIAL_MOST_SIZE);
    return true;
}

static void default_sizes(struct sweep_setup *setup) {
    const int *usual = DEFAULT_SIZES[setup->lattice->dimension - 1];
    double least = setup->correlation_length > 0
                       ? potential_least_size(setup->lattice, setup->correlation_length)
                       : setup->lattice->reach + 1;
    int64_t sizes[DEFAULT_SIZE_COUNT];
    for (size_t i = 0; i < DEFAULT_SIZE_COUNT; i++)
        sizes[i] = (int64_t)fmin(ceil(least / usual[0]), POTENTIAL_MOST_SIZE) * usual[i];
    integers_default(&setup->size, sizes, DEFAULT_SIZE_COUNT);
}

static bool prepare(void *argument, struct error *error) {
    struct sweep_setup *setup = argument;
    bool potential = setup->correlation_length > 0;
    if (potential && !check_potential(setup, error))
        return false;
    setup->lowest = potential ? -POTENTIAL_RANGE : 0;
    setup->highest = potential ? POTENTIAL_RANGE : setup->p_max;
    /* Corrections die out ever more slowly towards six dimensions, where they turn into logarithms.
     */
    int dimension = setup->lattice->dimension;
    reals_default(&setup->omega,
                  (double[]){dimension <= 3   ? 1
                             : dimension <= 5 ? 0.5
                                              : 0.25,
                             2},
                  2);
    setup->corrections = (struct scaling_omega){
        setup->omega.at[0], setup->omega.at[setup->omega.count - 1], dimension == 2 ? 0.5 : 2};
    default_sizes(setup);
    for (size_t i = 0; i < setup->size.count; i++)
        if (!check_size(setup, (int)setup->size.at[i], KEY_VALUE(setup, size), error))
            return false;
    for (size_t i = 0; i < setup->p.count; i++)
        if (setup->p.at[i] > setup->highest)
            return REFUSE_KEY(error, setup, p, "%g lies beyond the end of the sweeps; raise p_max",
                              setup->p.at[i]);
    if (!setup->picture_size)
        return true;
    if (torus_count(setup->lattice, MODEL_SITE, setup->picture_size).sites > MOST_PICTURE_SITES)
        return REFUSE_KEY(error, setup, picture_size,
                          "the picture would have more than %.0f sites; make it smaller",
                          MOST_PICTURE_SITES);
    return check_size(setup, (int)setup->picture_size, KEY_VALUE(setup, picture_size), error);
}

static double sweep_seconds(const struct sweep_setup *setup, const struct sweep_size *size) {
    double sites = size->counts.sites, out_of_cache = sites > 0x1p24 ? 6 : sites > 0x1p17 ? 2 : 1;
    if (setup->correlation_length > 0)
        return POTENTIAL_SITE_SECONDS * sites * out_of_cache;
    double neighbours = 2.0 * setup->lattice->bond_count / setup->lattice->site_count;
    double each = setup->model == MODEL_BOND
                      ? BOND_SECONDS
                      : SITE_SECONDS + NEIGHBOUR_SECONDS * neighbours * setup->highest;
    if (!setup->wrapping_only)
        return SWEEP_SECONDS + each * out_of_cache * size->last_mark;
    /* Such a sweep ends near the threshold, and mostly stays in the cache. */
    double wrapped = size->counts.elements * (setup->model == MODEL_BOND ? 2 : 2.4) / neighbours;
    return SWEEP_SECONDS + each * (1 + out_of_cache) / 2 * fmin(wrapped, size->last_mark);
}

static void describe(struct stage *stage, uint64_t sweeps, size_t entries) {
    const struct sweep_setup *setup = stage->setup;
    const struct sweep_size *size = stage->arguments;
    stage->chunks = sweeps;
    stage->entries = entries;
    stage->seconds = (double)sweeps * sweep_seconds(setup, size);
    stage->thread_bytes = sweep_bytes(size->counts, setup->wrapping_only);
    if (setup->correlation_length > 0)
        stage->thread_bytes += potential_bytes(setup->lattice, size->side);
    stage->size_key = KEY_VALUE(setup, size);
}

static void add_stages(const void *argument, struct stages *stages) {
    const struct sweep_setup *setup = argument;
    for (size_t i = 0; i < setup->size.count; i++) {
        int side = (int)setup->size.at[i];
        struct sweep_size size = {side, torus_count(setup->lattice, setup->model, side),
                                  POTENTIAL_LEVELS};
        if (setup->correlation_length == 0)
            size.last_mark = marks_last_needed((uint32_t)size.counts.elements, setup->highest);
        struct stage *pilot =
            stages_add(stages, &SWEEP_PILOT, &size, sizeof size, "size %d, pilot", side);
        double trials =
            fmax(LEAST_PILOT_SWEEPS, fmin(MOST_PILOT_SWEEPS, PILOT_SITES / size.counts.sites));
        describe(pilot, (uint64_t)trials, MOST_PILOT_MARKS + 1);
        pilot->groups = 1;
        struct stage *sweeps = stages_add(stages, &SWEEPS, &size, sizeof size, "size %d", side);
        describe(sweeps, setup->samples,
                 tally_index((size_t)fmin(MOST_MARKS, size.last_mark + 1.0), 0));
        stage_needs(sweeps, pilot);
    }
}

/* Each point of each curve is a sum over the marks, in every replica. */
static struct cost analysis_cost(const void *argument) {
    const double point_seconds = 35e-6, point_bytes = 100, usual_points = 200;
    const struct sweep_setup *setup = argument;
    double points =
        (double)setup->size.count * (setup->p.count ? (double)setup->p.count : usual_points);
    return (struct cost){points * point_seconds, points * point_bytes};
}

const struct method newman_ziff = {
    .name = "newman-ziff",
    .summary = "All p in one sweep on a torus: wrapping probabilities, and by finite-size scaling "
               "the threshold and the exponents. Also fills a smooth random potential.",
    .unit = "sweeps",
    .keys = sweep_keys,
    .results = sweep_result_specs,
    .setup_size = sizeof(struct sweep_setup),
    .results_size = sizeof(struct sweep_results),
    .prepare = prepare,
    .add_stages = add_stages,
    .analyse = sweep_analyse,
    .analysis_cost = analysis_cost,
};
