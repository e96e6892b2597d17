/* The parts of the analysis. */
#pragma once

#include "leath.h"

/* One p: its tally, and what the parts learn from it. */
struct leath_point {
    const struct leath_setup *setup;
    const struct stage *stage;
    size_t row; /* of the results */
    double p, samples;
    struct replicas tally;
    /* At the first `rungs` rungs. */
    size_t rungs;
    struct estimate radius[LEATH_MOST_RUNGS], steps[LEATH_MOST_RUNGS];
    /* From plain growth alone. */
    struct estimate survival[LEATH_MOST_RUNGS];
    /* From the scores, at the first `scored_rungs`. */
    size_t scored_rungs;
    struct estimate score[LEATH_MOST_RUNGS];
    double cut_off, connectivity_length; /* a count; NaN if it is withheld */
};

/* Fewer clusters than this give no point for a fit. */
enum { LEATH_LEAST_CLUSTERS = 20 };

static inline bool leath_has_fit_range(const struct leath_setup *setup) {
    return setup->first_fitted || setup->end_fitted < setup->rung_count;
}

/* One of these two comes first. */
void leath_report_sizes(struct leath_point *point, struct leath_results *out);
void leath_report_weights(struct leath_point *point, const struct history *history,
                          struct leath_results *out);

void leath_report_scores(struct leath_point *point, const struct history *history,
                         struct leath_results *out);
/* `pc` is the study's own, or NaN. */
void leath_report_exponents(const struct leath_point *point, struct estimate pc,
                            struct leath_results *out);
struct estimate leath_report_threshold(const struct leath_point *points, size_t count,
                                       struct leath_results *out);
void leath_report_correlation(const struct leath_point *points, size_t count, bool complete,
                              struct leath_results *out);
void leath_report_pictures(const struct leath_point *points, const struct history *history,
                           struct leath_results *out);

/* The lattice sites in a ring around a seed, averaged over the seed's place in its entry. */
struct leath_ring {
    double sites, radius;
    double error; /* relative; 0 where the sites were counted */
};

/* Counts about `budget` sites, and takes the rings beyond them from their volumes. */
void leath_count_rings(const struct leath_setup *setup, size_t count, double budget,
                       struct leath_ring *rings);
