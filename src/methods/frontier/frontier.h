/* frontier: the walk along the frontier of percolation in a gradient. */
#pragma once

#include "walk.h"

enum { MOST_GRADIENTS = 64 };

struct frontier_model {
    const struct value *parameters;
    struct lattice *lattice;
    struct planar *planar;
    struct rule *rule;
    size_t count; /* of gradients, and of stages */
    struct slope *slopes;
    double *samples; /* per gradient */
    size_t picture_steps;
    double picture_gradient;
};

extern const struct parameter frontier_parameters[];
extern const struct result_spec frontier_results[];

/* What one gradient's sums say. Lengths are in units of sqrt(area per site). */
struct frontier_estimates {
    double p_co, p_ce;
    double mean_p; /* the paper's estimate */
    double occupied_fraction;
    double width, length;
};

struct frontier_estimates frontier_estimate(const struct slope *slope,
                                            const double sums[WALK_TALLIES]);

/* A quantity at one gradient, in every replica. */
struct frontier_series {
    double at[REPLICAS];
};

struct frontier_curves {
    size_t count;
    const struct slope *slopes;
    uint64_t *walks; /* chunks */
    struct frontier_series *occupied_fraction, *width, *length;
};

void frontier_fit_threshold(const struct frontier_curves *curves, struct results *results);
void frontier_fit_dimension(const struct frontier_curves *curves, struct results *results);

bool frontier_draw(const struct frontier_model *model, const struct history *history,
                   struct results *results, struct error *error);
bool frontier_analyse(const void *model, const struct history *history, struct results *results,
                      struct error *error);
