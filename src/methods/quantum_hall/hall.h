/* The method's model, its stages, and distributions of z. */
#pragma once

#include "kernel.h"
#include "methods/method.h"

enum start { START_GAUSSIAN, START_UNIFORM_G, START_UNIFORM_T, START_VALUE, START_FILE };

/* Equal bins in t or G, as seen from the bins in z and back: where each edge lies on the other
 * grid, counted in bins. */
struct regrid {
    size_t bins;
    double *edges_in_z, *z_edges;
};

struct hall {
    const struct value *parameters;
    double scale; /* b */
    int saddles;
    uint64_t samples, shift_samples;
    size_t steps, shift_steps;
    size_t shift_count;
    double *shifts; /* positive and rising; each runs with both signs */

    size_t bins;
    double z_max;
    struct regrid t_grid, g_grid;
    bool bins_in_t, symmetrize;
    size_t smoothing;

    enum start start;
    double *start_mass; /* on the master */
};

/* A distribution is the mass in each bin of z. */
static inline double hall_bin_width(const struct hall *hall) {
    return 2 * hall->z_max / (double)hall->bins;
}

static inline double hall_bin_centre(const struct hall *hall, size_t bin) {
    return ((double)bin + 0.5 - (double)hall->bins / 2) * hall_bin_width(hall);
}

/* Stages: the steps of the flow, then the steps of each branch. The branches are the shifts in
 * rising order, negative ones first. */
static inline size_t hall_branch_stage(const struct hall *hall, size_t branch, size_t step) {
    return hall->steps + branch * hall->shift_steps + step - 1;
}

static inline double hall_branch_shift(const struct hall *hall, size_t branch) {
    size_t count = hall->shift_count;
    return branch < count ? -hall->shifts[count - 1 - branch] : hall->shifts[branch - count];
}

extern const struct parameter hall_parameters[];
extern const struct result_spec hall_results[];

/* distribution.c: all in portable arithmetic, since stage inputs come from it. */
struct regrid regrid_create(const struct hall *hall, size_t bins, int power_of_t);
void regrid_free(struct regrid *grid);
void regrid_from_z(const struct hall *hall, const struct regrid *grid, const double *z_mass,
                   double *mass);
/* `edges` are `count` + 1 rising or falling places on the source's grid. */
void rebin(const double *source, size_t source_bins, const double *edges, size_t count,
           double *mass);
void distribution_normalise(double *mass, size_t bins);
/* What the procedure does to a step's histogram before the next step draws from it. */
void distribution_process(const struct hall *hall, double *mass, bool symmetrize);
/* The step of the flow from which the branches start. */
size_t hall_base_step(const struct hall *hall, const struct history *history);
void hall_build_input(const void *model, size_t index, const struct history *history,
                      struct buffer *input);

/* start.c */
bool hall_load_start(void *model, struct loader *loader, struct error *error);

/* flow.c */
bool hall_analyse(const void *model, const struct history *history, struct results *results,
                  struct error *error);
