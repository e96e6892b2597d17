/* leath: what its parts share. */
#pragma once

#include "kernel.h"
#include "kit/method.h"

/* Sizes up to this have a bin each; above it there are four bins to a doubling. */
enum { LEATH_SINGLE_SIZES = 16, LEATH_MOST_EDGES = LEATH_SINGLE_SIZES + 4 * LEATH_MOST_RUNGS };

/* Exponents need so many rungs. */
enum { LEATH_LEAST_RUNGS = 4 };

enum { LEATH_LISTED_BINS = 1024 };

struct leath_setup {
    struct keys keys;
    struct lattice *lattice;
    enum lattice_model model;
    struct reals p;
    size_t samples, score_samples, max_sites, size, pictures, picture_sites, fit_from, fit_to;
    bool correlation, enrichment;
    double growth_p;

    struct leath_code code;
    /* Lower edges of the bins of size and of steps, from 1 to max_sites. */
    size_t edge_count, edges[LEATH_MOST_EDGES];
    uint8_t bins[LEATH_LISTED_BINS]; /* of the small sizes */
    /* max_sites and its halves, rising; each is an edge too. Ended by SIZE_MAX. */
    size_t rung_count, rungs[LEATH_MOST_RUNGS + 1], rung_bins[LEATH_MOST_RUNGS];
    size_t first_fitted, end_fitted; /* the rungs from fit_from to fit_to */
    size_t rings;                    /* 0 without g(r) */
};

struct leath_results {
    struct results all;
    struct result p, cluster_size, size_distribution, size_survival, log_weight, effective_samples,
        mean_cluster_size, radius_of_gyration, step, survival, cut_off, mean_size, mass,
        growth_radius, growth_steps, local_fractal_dimension, local_shortest_path_exponent,
        local_tau, fractal_dimension, fractal_dimension_known, shortest_path_exponent, tau, score,
        local_sigma, sigma, nu, beta, pc, r, g, correlation_length, connectivity_length, picture_p,
        picture_index, picture_position, picture_state, picture_step, picture_bonds;
};

extern const struct key leath_keys[];
extern const struct result_spec leath_result_specs[];

/* The bin of a size or a step, which is at least 1. */
static inline size_t leath_bin(const struct leath_setup *setup, size_t size) {
    if (size < LEATH_LISTED_BINS)
        return setup->bins[size];
    size_t bin = setup->bins[LEATH_LISTED_BINS - 1];
    while (bin + 1 < setup->edge_count && setup->edges[bin + 1] <= size)
        bin++;
    return bin;
}

/* An occupied site of the seed's cell, at random. */
uint64_t leath_draw_seed(const struct leath_setup *setup, struct random *random);
struct leath_disorder leath_draw_disorder(double p, struct random *random);

/* A stage's arguments. */
struct leath_target {
    double p, growth_p; /* the latter for enrichment */
    size_t limit;       /* of sites, but for plain growth */
};

/* Plain growth: one stage per p, one cluster per chunk. Its tally has a row for every edge, then a
 * row for every ring. Squares of radii are divided by their edge, so that no sum can overflow. */
enum {
    BIN_ENDED,           /* clusters that ended with a size in the bin, */
    BIN_MASS,            /* their sites, */
    BIN_SQUARE,          /* their Rg^2 / edge, */
    BIN_WEIGHED_SQUARE,  /* and their size Rg^2 / edge^2 */
    BIN_CUT,             /* clusters that were cut off with a size in the bin */
    BIN_LAST_STEP_ENDED, /* clusters whose last step is in the bin */
    BIN_LAST_STEP_CUT,
    BIN_GROWING_SQUARE, /* at rungs: Rg^2 / edge of all clusters as they reach this mass, */
    BIN_GROWING_STEP,   /* and the step in which they do */
    BIN_ENTRIES
};
/* Sites of the clusters that ended; of the first quarter of the others; and of the rest. */
enum { RING_ENDED, RING_EARLY, RING_LATE, RING_ENTRIES };

extern const struct kernel LEATH_PLAIN;
/* Tallies the latest cluster at its rungs; and if it has ended, in the bin of its size. */
typedef void leath_radii_kernel(const struct leath_setup *setup, const struct leath_growth *growth,
                                bool ended, tally_entry *tally);
SIMD_DECLARE(leath_radii_kernel, leath_tally_radii);

/* Scores: one stage per p that may be the threshold, one cluster per chunk. Its tally has a row for
 * every rung: sums over the clusters as they reach it, and then over those that ended since the
 * rung before. */
enum { SCORE_COUNT, SCORE_SUM, SCORE_SQUARE, SCORE_OF_ENDED, SCORE_ENTRIES = 2 * SCORE_OF_ENDED };

extern const struct kernel LEATH_SCORES;
double leath_score_bytes(const struct leath_setup *setup, size_t limit);
/* False only if the threshold is known, and p is clearly not it. */
bool leath_may_be_critical(const struct leath_setup *setup, double p);

/* Enrichment: for each p, one stage per rung; pilots set the scales for the tours of the last.
 * One tour per chunk. Its tally has a row for every edge, of clusters of just that size. */
enum {
    TOUR_FITNESS,
    TOUR_WEIGHT,
    TOUR_WEIGHT_SQUARED, /* of whole tours */
    TOUR_SQUARE,         /* weight Rg^2 / edge */
    TOUR_STEP,           /* weight times the last step */
    TOUR_ENTRIES
};

/* A cluster for a picture. Its arrays have room for all of its sites. */
struct leath_sample {
    size_t count;
    uint64_t *sites;
    size_t *steps;
    size_t *parents; /* with enrichment: the site from which each joined */
    double weight;   /* of all the clusters offered so far */
};

extern const struct kernel LEATH_PILOT, LEATH_TOURS;
/* Fills in, for every edge, the logarithm of the mean fitness that the pilots before `stage` lead
 * one to expect. */
void leath_tour_scales(const struct stage *stage, const struct history *history,
                       double *log_scales);
/* A kernel's `translate`: weights are tallied in units of those scales. */
void leath_translate_tours(const struct stage *stage, const struct history *history,
                           const struct history *other, struct replicas *tally);
double leath_tours_bytes(const struct leath_setup *setup, size_t limit);
/* A workspace for LEATH_TOURS. `sample` is NULL, or keeps one of the clusters that reach the limit,
 * drawn by their weights. */
void *leath_tours_create(const struct stage *stage, const double *log_scales,
                         struct leath_sample *sample);

void leath_analyse(const void *setup, const struct history *history, void *results);
