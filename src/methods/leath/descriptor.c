/* leath: clusters grown from a seed, and their geometry. */
#include "leath.h"

#include "base/text.h"
#include "numeric/portable.h"

#include <math.h>

enum {
    LEAST_RUNG = 4,
    PLAIN_SITES = 65536,
    ENRICHED_SITES = 256,
    MOST_ENRICHED_SITES = 16384,
    PICTURE_SITES = 10000,
    LEAST_SCORED_SITES = 1024,
};
static const double MOST_PICTURE_ROWS = 2e7;
/* Costs, as stages.h describes them. */
static const double CLUSTER_SECONDS = 150e-9, SITE_SECONDS = 3e-9, NEIGHBOUR_SECONDS = 0.4e-9,
                    TOUR_SITE_SECONDS = 15e-9, TOUR_NEIGHBOUR_SECONDS = 7e-9,
                    SCORED_CLUSTER_SECONDS = 300e-9, SCORED_NEIGHBOUR_SECONDS = 8e-9;

static void release(void *setup) {
    leath_code_free(&((struct leath_setup *)setup)->code);
}

static double known_threshold(const struct leath_setup *setup) {
    return lattice_known_threshold(setup->lattice, setup->model).value;
}

/* The larger the clusters, the nearer to the threshold they are best grown. The optimum is broad.
 */
static double growth_p_at(const struct leath_setup *setup, double p) {
    double margin = fmin(0.25, 2 * portable_pow((double)setup->max_sites, -0.4));
    double threshold = known_threshold(setup);
    return setup->growth_p > 0 ? setup->growth_p : threshold - margin * (threshold - p);
}

static bool check_enrichment(const struct leath_setup *setup, struct error *error) {
    if (KEY_GIVEN(setup, picture_sites))
        return REFUSE_KEY(error, setup, picture_sites,
                          "enriched pictures always have max_sites; drop it, or the enrichment");
    if (setup->max_sites > MOST_ENRICHED_SITES)
        return REFUSE_KEY(error, setup, max_sites,
                          "the cost of enrichment grows faster than its square; use at most %d",
                          MOST_ENRICHED_SITES);
    double highest = 0, threshold = known_threshold(setup);
    for (size_t i = 0; i < setup->p.count; i++)
        highest = fmax(highest, setup->p.at[i]);
    if (highest >= threshold)
        return REFUSE_KEY(error, setup, p,
                          "enrichment is for p below the threshold %.6g; lower p, or drop it",
                          threshold);
    if (isnan(growth_p_at(setup, highest)))
        return REFUSE_KEY(
            error, setup, enrichment,
            "this lattice's threshold is not known; give growth_p, about 0.8 times your "
            "estimate of it");
    if (setup->growth_p > 0 && (highest > setup->growth_p || setup->growth_p > threshold))
        return REFUSE_KEY(error, setup, growth_p, "it must lie between p = %g and the threshold",
                          highest);
    return true;
}

static void lay_out_bins(struct leath_setup *setup) {
    const double quarters[] = {1, sqrt(sqrt(0.5)), sqrt(0.5), sqrt(sqrt(0.125))};
    for (size_t size = 1; size <= LEATH_SINGLE_SIZES && size <= setup->max_sites; size++)
        setup->edges[setup->edge_count++] = size;
    for (int k = 4 * LEATH_MOST_RUNGS - 1; k >= 0; k--) {
        size_t edge = (size_t)(ldexp((double)setup->max_sites * quarters[k % 4], -(k / 4)) + 0.5);
        if (edge > setup->edges[setup->edge_count - 1])
            setup->edges[setup->edge_count++] = edge;
        if (k % 4 == 0 && edge >= LEAST_RUNG)
            setup->rungs[setup->rung_count++] = edge;
    }
    setup->rungs[setup->rung_count] = SIZE_MAX;
    for (size_t size = 1, bin = 0; size < LEATH_LISTED_BINS; size++) {
        bin += bin + 1 < setup->edge_count && setup->edges[bin + 1] == size;
        setup->bins[size] = (uint8_t)bin;
    }
    for (size_t rung = 0; rung < setup->rung_count; rung++)
        setup->rung_bins[rung] = leath_bin(setup, setup->rungs[rung]);
    if (!setup->enrichment && setup->correlation) {
        /* No site is more than max_sites bonds from the seed. */
        size_t rings = 8 * (7 + 2 * (size_t)(64 - __builtin_clzll(setup->max_sites)));
        setup->rings = rings < LEATH_MOST_RINGS ? rings : LEATH_MOST_RINGS;
    }
}

static bool choose_fitted_rungs(struct leath_setup *setup, struct error *error) {
    for (size_t rung = 0; rung < setup->rung_count; rung++) {
        setup->first_fitted += setup->rungs[rung] < setup->fit_from;
        setup->end_fitted += !setup->fit_to || setup->rungs[rung] <= setup->fit_to;
    }
    if (setup->end_fitted >= setup->first_fitted + LEATH_LEAST_RUNGS ||
        (!setup->first_fitted && setup->end_fitted == setup->rung_count))
        return true;
    return REFUSE(
        error, setup->fit_to ? KEY_VALUE(setup, fit_to) : KEY_VALUE(setup, fit_from),
        "the range must hold %d of the masses, which halve from %zu to %zu; widen or drop it",
        LEATH_LEAST_RUNGS, setup->max_sites, setup->rungs[0]);
}

static bool prepare(void *argument, struct error *error) {
    struct leath_setup *setup = argument;
    leath_code_create(&setup->code, setup->lattice);
    reals_default(&setup->p, &(double){setup->enrichment ? 0 : known_threshold(setup)}, 1);
    if (isnan(setup->p.at[0]))
        return REFUSE_KEY(error, setup, lattice,
                          "its threshold is not known; give p, such as p = 0.5;");
    if (!setup->max_sites)
        setup->max_sites = setup->enrichment ? ENRICHED_SITES : PLAIN_SITES;
    if (setup->enrichment && !check_enrichment(setup, error))
        return false;
    if (!KEY_GIVEN(setup, score_samples))
        setup->score_samples = setup->samples;
    int64_t widest = leath_code_widest(&setup->code);
    if ((int64_t)setup->size > widest)
        return REFUSE_KEY(error, setup, size, "at most %lld cells on this lattice",
                          (long long)widest);
    if (setup->size)
        leath_code_set_box(&setup->code, (int64_t)setup->size);
    if (!setup->picture_sites)
        setup->picture_sites = setup->enrichment || setup->max_sites < PICTURE_SITES
                                   ? setup->max_sites
                                   : PICTURE_SITES;
    size_t pictured = setup->pictures * setup->p.count * setup->picture_sites;
    if ((double)pictured * setup->code.most_neighbours > MOST_PICTURE_ROWS)
        return REFUSE_KEY(
            error, setup, pictures,
            "they could hold more than %.0f million sites; keep fewer or smaller ones",
            MOST_PICTURE_ROWS / 1e6);
    lay_out_bins(setup);
    return choose_fitted_rungs(setup, error);
}

/* For the cost and the memory alone: the most sites that a cluster will have. */
static double largest_size(const struct leath_setup *setup) {
    double side = (double)(setup->code.below + setup->code.above + 1);
    return fmin((double)setup->max_sites,
                setup->code.cell_sites * pow(side, setup->code.dimension));
}

/* Likewise, from the scaling of the size distribution. */
static double typical_size(const struct leath_setup *setup, double p, double largest) {
    double threshold = known_threshold(setup);
    if (isnan(threshold))
        threshold = 1.3 / (setup->code.most_neighbours - 0.7);
    struct known_exponents known = lattice_known_exponents(setup->code.dimension);
    double distance = (p - threshold) / threshold, tau = known.tau.value;
    double cut = pow(fabs(distance), -known.nu.value * known.fractal_dimension.value);
    double infinite = distance > 0 ? fmin(1, pow(2 * distance, known.beta.value)) : 0;
    return fmax(pow(fmin(largest, cut), 3 - tau) / (3 - tau), infinite * largest);
}

static void add_plain(const struct leath_setup *setup, double p, struct stages *stages) {
    struct leath_target target = {p};
    struct stage *stage =
        stages_add(stages, &LEATH_PLAIN, &target, sizeof target, "p = %s", text_of_number(p).text);
    stage->stream = text_copy("clusters");
    stage->chunks = setup->samples;
    stage->entries = setup->edge_count * BIN_ENTRIES + setup->rings * RING_ENTRIES;
    double neighbours = setup->code.most_neighbours, dimension = setup->code.dimension;
    double site = SITE_SECONDS + NEIGHBOUR_SECONDS * neighbours;
    stage->seconds = (double)stage->chunks *
                     (CLUSTER_SECONDS + typical_size(setup, p, largest_size(setup)) * site);
    /* A brood, the list with its copy while it grows, and the table for a ball's widest shell. */
    double sites = largest_size(setup);
    double shell = fmin(sites, 2 * dimension * pow(sites, 1 - 1 / dimension));
    stage->thread_bytes = 8e6 + 20 * sites + 24 * (12 + neighbours) * shell;
    stage->size_key = KEY_VALUE(setup, max_sites);
}

static void add_scores(const struct leath_setup *setup, double p, struct stages *stages) {
    size_t rungs = setup->rung_count;
    while (rungs + 4 > setup->rung_count && rungs > 1 &&
           setup->rungs[rungs - 2] >= LEAST_SCORED_SITES)
        rungs--;
    struct leath_target target = {p, .limit = setup->rungs[rungs - 1]};
    struct stage *stage = stages_add(stages, &LEATH_SCORES, &target, sizeof target,
                                     "p = %s, scores", text_of_number(p).text);
    stage->stream = text_copy("scores");
    stage->chunks = setup->score_samples;
    stage->entries = rungs * SCORE_ENTRIES;
    double tests = typical_size(setup, p, (double)target.limit) * setup->code.most_neighbours;
    stage->seconds =
        (double)stage->chunks * (SCORED_CLUSTER_SECONDS + tests * SCORED_NEIGHBOUR_SECONDS);
    stage->thread_bytes = leath_score_bytes(setup, target.limit);
    stage->size_key = KEY_VALUE(setup, max_sites);
}

static void add_tours(const struct leath_setup *setup, double p, struct stages *stages) {
    const struct stage *before = NULL;
    double site = TOUR_SITE_SECONDS + TOUR_NEIGHBOUR_SECONDS * setup->code.most_neighbours;
    for (size_t rung = 0; rung < setup->rung_count; rung++) {
        bool pilot = rung + 1 < setup->rung_count;
        struct leath_target target = {p, growth_p_at(setup, p), setup->rungs[rung]};
        struct stage *stage =
            stages_add(stages, pilot ? &LEATH_PILOT : &LEATH_TOURS, &target, sizeof target,
                       "p = %s, %s to %zu sites", text_of_number(p).text,
                       pilot ? "pilot" : "enriched", target.limit);
        /* About one tour in `limit` gets that far. */
        stage->chunks = pilot ? 1024 + 64 * target.limit : setup->samples;
        stage->entries = (leath_bin(setup, target.limit) + 1) * TOUR_ENTRIES;
        stage->seconds = (double)stage->chunks * (double)target.limit * site;
        stage->thread_bytes = leath_tours_bytes(setup, target.limit);
        stage->size_key = KEY_VALUE(setup, max_sites);
        stage_needs(stage, before);
        before = stage;
    }
}

static void add_stages(const void *argument, struct stages *stages) {
    const struct leath_setup *setup = argument;
    for (size_t i = 0; i < setup->p.count; i++)
        (setup->enrichment ? add_tours : add_plain)(setup, setup->p.at[i], stages);
    bool scored =
        setup->score_samples && !setup->enrichment && !setup->size && setup->code.dimension > 1;
    for (size_t i = 0; scored && i < setup->p.count; i++)
        if (leath_may_be_critical(setup, setup->p.at[i]))
            add_scores(setup, setup->p.at[i], stages);
}

/* Each p has fits of its own. */
static struct cost analysis_cost(const void *argument) {
    const struct leath_setup *setup = argument;
    return (struct cost){4e-3 * (double)setup->p.count};
}

const struct method leath = {
    .name = "leath",
    .summary = "Clusters grown from a seed: sizes, fractal dimension, shortest paths, g(r) and the "
               "threshold.",
    .unit = "clusters",
    .keys = leath_keys,
    .results = leath_result_specs,
    .setup_size = sizeof(struct leath_setup),
    .results_size = sizeof(struct leath_results),
    .prepare = prepare,
    .release = release,
    .add_stages = add_stages,
    .analyse = leath_analyse,
    .analysis_cost = analysis_cost,
};
