/* newman-ziff: each size has a pilot, which finds its transition, and then its sweeps. The control
 * variable is p, or the energy where there is a potential. */
#pragma once

#include "kit/method.h"
#include "marks.h"
#include "statistics/scaling.h"
#include "torus.h"

enum { MOST_SIZES = 32 };

struct sweep_setup {
    struct keys keys;
    struct lattice *lattice;
    enum lattice_model model;
    struct integers size;
    uint64_t samples;
    struct reals p, omega;
    double p_max, correlation_length; /* 0 without a potential */
    int64_t picture_size;
    bool wrapping_only;

    double lowest, highest; /* of the control variable */
    struct scaling_omega corrections;
};

/* The arguments of both stages of a size. */
struct sweep_size {
    int side;
    struct torus_counts counts;
    uint32_t last_mark;
};

struct sweep_results {
    struct results all;
    struct result size, p, energy, wrapping, wrapping_any, wrapping_all, wrapping_twice,
        order_parameter, cluster_density, transition_p, transition_energy, transition_width,
        transition_largest_cluster, critical_energy, pc, nu, beta, fractal_dimension, hyperscaling,
        critical_wrapping, critical_wrapping_any, critical_wrapping_all, critical_cluster_density,
        potential, potential_x, potential_y;
};

/* A pilot's tally counts, per mark, the sweeps that wrapped first and that wrapped last there, with
 * one more entry for those that never did. The sweeps' tally has their number in entry 0, and then
 * these for each mark. A wrap counts at the first mark that sees it. */
enum observable {
    WRAPPING, /* summed over the axes */
    WRAPPING_ANY,
    WRAPPING_ALL,
    WRAPPING_TWICE,
    LARGEST,
    CLUSTERS,
    OBSERVABLES,
};

static inline size_t tally_index(size_t mark, enum observable observable) {
    return 1 + mark * OBSERVABLES + observable;
}

extern const struct key sweep_keys[];
extern const struct result_spec sweep_result_specs[];
extern const struct kernel SWEEP_PILOT, SWEEPS;

/* curves.c: the observables of one size as functions of the control variable. */
struct reading {
    struct estimate of[OBSERVABLES];
};

struct curves {
    const struct sweep_setup *setup;
    const struct sweep_size *size;
    size_t row; /* of the results */
    uint64_t sweeps;
    double low, high; /* the pilot's window, in the control variable */
    size_t count;
    uint32_t marks[MOST_MARKS];
    struct reading *means; /* probabilities; the largest cluster and the clusters per site */
};

struct window curves_window(const struct history *history, const struct stage *sweeps);
/* A kernel's `translate`: interpolates from the other run's marks to this one's. */
void curves_translate(const struct stage *sweeps, const struct history *history,
                      const struct history *other, struct replicas *tally);
/* The caller frees the means. */
struct curves curves_create(const struct history *history, const struct stage *sweeps);
struct reading curves_read(const struct curves *curves, double control);

/* transition.c: where one size's criterion passes a fixed level, and how quickly. */
struct transition {
    struct estimate control; /* NaN, like the rest, if the sweeps end before the transition */
    struct estimate width;
    struct reading at;
    struct estimate growth; /* the slope of ln P across the width */
};

struct transition transition_find(const struct curves *curves);

void sweep_report_scaling(const struct curves *curves, size_t count, struct sweep_results *out);
void sweep_analyse(const void *setup, const struct history *history, void *results);
