#include "analysis.h"

#include <math.h>

static void make_results(const struct leath_setup *setup, struct leath_results *out) {
    report_reals(&out->p, setup->p.at, setup->p.count);
    report_integers(&out->cluster_size, (const int64_t *)setup->edges, setup->edge_count);
    report_integers(&out->mass, (const int64_t *)setup->rungs, setup->rung_count);
    RESULTS_MAKE(&out->size_distribution, &out->radius_of_gyration, &out->growth_radius,
                 &out->growth_steps, &out->local_fractal_dimension,
                 &out->local_shortest_path_exponent, &out->fractal_dimension,
                 &out->fractal_dimension_known, &out->shortest_path_exponent);
    if (setup->enrichment) {
        RESULTS_MAKE(&out->log_weight, &out->effective_samples);
        return;
    }
    report_integers(&out->step, (const int64_t *)setup->edges, setup->edge_count);
    RESULTS_MAKE(&out->size_survival, &out->mean_cluster_size, &out->survival, &out->local_tau,
                 &out->tau, &out->cut_off, &out->mean_size, &out->connectivity_length);
    if (setup->rings)
        RESULTS_MAKE(&out->correlation_length);
}

void leath_analyse(const void *argument, const struct history *history, void *results) {
    const struct leath_setup *setup = argument;
    struct leath_results *out = results;
    struct leath_point *points = memory_zeroed(setup->p.count, sizeof *points);
    size_t count = 0;
    make_results(setup, out);
    FOR_FINISHED(stage, history, setup->enrichment ? &LEATH_TOURS : &LEATH_PLAIN) {
        struct leath_point *point = &points[count++];
        *point = (struct leath_point){setup,
                                      stage,
                                      stage->place,
                                      setup->p.at[stage->place],
                                      (double)stage->chunks,
                                      history_replicas(history, stage)};
        if (setup->enrichment)
            leath_report_weights(point, history, out);
        else
            leath_report_sizes(point, out);
        leath_report_scores(point, history, out);
    }
    struct estimate pc = !setup->enrichment && count > 1
                             ? leath_report_threshold(points, count, out)
                             : estimate_exact(NAN);
    for (size_t i = 0; i < count; i++)
        leath_report_exponents(&points[i], pc, out);
    if (leath_has_fit_range(setup))
        results_remark(&out->all, "The fits take the masses from %zu to %zu only.",
                       setup->rungs[setup->first_fitted], setup->rungs[setup->end_fitted - 1]);
    if (setup->rings && count)
        leath_report_correlation(points, count, history->complete, out);
    if (setup->pictures && history->complete)
        leath_report_pictures(points, history, out);
    for (size_t i = 0; i < count; i++)
        free(points[i].tally.rows);
    free(points);
}
