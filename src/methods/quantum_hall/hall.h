/* The method's setup, its stages, and distributions of z. */
#pragma once

#include "kernel.h"
#include "kit/method.h"

enum { MOST_SHIFTS = 32 };

enum start { START_GAUSSIAN, START_UNIFORM_G, START_UNIFORM_T, START_VALUE, START_FILE };

/* Equal bins in t or G, as seen from the bins in z and back: where each edge lies on the other
 * grid, counted in bins. */
struct regrid {
    size_t bins, z_bins;
    double *edges_in_z, *z_edges;
};

struct hall {
    struct keys keys;
    size_t samples, steps;
    const struct value *cell;
    bool classical;
    double geometric_disorder; /* q. If it is not 0, the edge bins are z = -inf and +inf */
    enum { EVERY_STEP, FIRST_STEP } geometric_steps;
    enum start start;
    double start_z, start_width, z_max;
    const char *start_file;
    size_t bins, t_bins, smoothing;
    enum { IN_Z, IN_T } histogram;
    bool symmetrize, held; /* at the fixed point: a self-dual cell, and any other by shifts */
    struct reals shifts;   /* positive and rising; each runs with both signs */
    size_t shift_steps, shift_samples;
    /* A background whose correlations fall as r^-alpha, for each alpha and each width W. */
    struct reals background_alpha, background_width;
    enum { ADDED, MAGNIFIED } background;

    double scale; /* b */
    int saddles;
    struct network_plan *plan; /* NULL for the five-saddle kernel */
    struct block_plan *blocks; /* for large quantum cells */
    size_t idle_bonds;         /* of the user's cell, on no path between the terminals */
    bool self_dual;
    struct regrid t_grid, g_grid;
    double *start_mass; /* on the master */
};

/* A stage's arguments. The steps of the flow come first, and then those of its shifted branches.
 * These come in families: number 0 without a background, then one for each. */
struct hall_step {
    size_t number; /* from 1, since the start or the shift */
    double shift;  /* 0 in the flow */
    size_t family, branch;
    double alpha, width; /* of the background */
};

struct hall_results {
    struct results all;
    struct result step, z, t, g, flow_q_z, flow_p_t, flow_p_g, flow_mean_g, flow_mean_z, flow_std_z,
        flow_nu, flow_change, flow_shift, flow_weight_open, flow_weight_closed, converged,
        first_averaged_step, last_averaged_step, q_z, p_t, p_g, mean_g, mean_z, weight_open,
        weight_closed, std_z, kurtosis_z, order, moments_g, moments_flat, gaussian_height,
        gaussian_centre, gaussian_width, gaussian_residual, lambda, nu, irrelevant_exponent, shift,
        shift_step, magnification, shift_mean_g, shift_mean_z, shift_peak_z, nu_n_g, nu_n_z,
        nu_n_peak, nu_shift, background_alpha, background_width, background_shift, background_std_z,
        background_nu_n, background_nu, background_widening, background_growth, alpha_critical;
};

/* A distribution is the mass in each bin of z. */
static inline double hall_bin_width(const struct hall *hall) {
    return 2 * hall->z_max / (double)hall->bins;
}

static inline double hall_bin_centre(const struct hall *hall, size_t bin) {
    return ((double)bin + 0.5 - (double)hall->bins / 2) * hall_bin_width(hall);
}

/* The bins of finite z are those from this one up to `bins` minus it. */
static inline size_t hall_first_finite(const struct hall *hall) {
    return hall->geometric_disorder > 0;
}

/* The part of a step's saddles that is made fully open, and likewise fully closed. */
static inline double hall_geometric_at(const struct hall *hall, const struct hall_step *step) {
    bool first = step->number == 1 && step->shift == 0;
    return first || hall->geometric_steps == EVERY_STEP ? hall->geometric_disorder : 0;
}

static inline const struct stage *hall_flow_stage(const struct history *history, size_t number) {
    return history->stages->at[number - 1];
}

/* A family's branches have the shifts in rising order, negative ones first. */
static inline double hall_branch_shift(const struct hall *hall, size_t branch) {
    size_t count = hall->shifts.count;
    return branch < count ? -hall->shifts.at[count - 1 - branch] : hall->shifts.at[branch - count];
}

extern const struct key hall_keys[];
extern const struct result_spec hall_result_specs[];

/* distribution.c: all in portable arithmetic, since stage inputs come from it. */
struct regrid regrid_create(const struct hall *hall, size_t bins, int power_of_t);
void regrid_free(struct regrid *grid);
row_function regrid_from_z; /* its context is the grid */
/* `edges` are `count` + 1 rising or falling places on the source's grid. */
void rebin(const double *source, size_t source_bins, const double *edges, size_t count,
           double *mass);
void distribution_normalise(double *mass, size_t bins);

/* hold.c: moves and stretches a step's distribution, and returns the shift. */
double hall_hold(const struct hall *hall, const struct hall_step *step, const double *sums,
                 double *mass);

/* disorder.c, in portable arithmetic. */
void distribution_dilute(double *mass, size_t bins, double part);
/* Adds a Gaussian of standard deviation `width`, in bins. Mass beyond the ends stays in them. */
void distribution_blur(double *mass, size_t bins, double width);
/* Of the shifts that the heights get before a step; 0 without a background. */
double background_width_before(const struct hall *hall, const struct hall_step *step,
                               double magnification);

/* input.c: passes a histogram through the bins in t and the smoothing, if the study has them. */
void distribution_coarsen(const struct hall *hall, double *mass);
/* What the procedure does to a stage's histogram before the next one draws from it, but for
 * normalising it. `sums` are the stage's regressions. Returns the shift that holds the flow. */
double distribution_process(const struct stage *stage, const double *sums, double *mass);
/* The step of the flow from which the branches start. */
size_t hall_base_step(const struct hall *hall, const struct history *history);
/* By which a background is magnified in each step: 1, or lambda as the flow measured it. */
double background_magnification(const struct hall *hall, const struct history *history);
void hall_build_input(const struct stage *stage, const struct history *history,
                      struct buffer *input);

bool hall_prepare(void *hall, struct error *error);
bool hall_load_start(void *hall, struct loader *loader, struct error *error);
void hall_analyse(const void *hall, const struct history *history, void *results);
