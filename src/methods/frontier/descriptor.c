#include "frontier.h"

#include "base/text.h"
#include "numeric/portable.h"

#include <math.h>

/* So many states keep the rule's tables within half of the first-level cache. */
enum { MOST_STATES = 512 };
static const double MOST_SAMPLES = 1e15;
/* The cost, as stages.h describes it. */
static const double ELEMENT_SECONDS = 2.7e-9;

static void release(void *argument) {
    struct frontier_setup *setup = argument;
    frontier_rule_destroy(setup->rule);
    planar_destroy(setup->planar);
}

static bool check_gradient(const struct rule *rule, const struct value *gradient,
                           struct error *error) {
    struct slope slope = frontier_slope(rule, gradient->real, 0.5);
    double steepest = frontier_steepest_gradient(rule);
    if (gradient->real > steepest)
        return REFUSE(
            error, gradient,
            "at %g, one cell or face of this lattice spans nearly all p; use %.2g or less",
            gradient->real, 0.95 * steepest);
    if (slope.row_rise < LEAST_ROW_RISE || isinf(frontier_window_bytes(&slope)))
        return REFUSE(error, gradient,
                      "at %g, the frontier is too wide for the largest window on this lattice; use "
                      "a steeper gradient",
                      gradient->real);
    return true;
}

static double samples_at(const struct frontier_setup *setup, double gradient) {
    double steepest = 0;
    for (size_t i = 0; i < setup->gradient.count; i++)
        steepest = fmax(steepest, setup->gradient.at[i]);
    return (double)setup->samples * portable_pow(steepest / gradient, setup->emphasis);
}

static bool prepare(void *argument, struct error *error) {
    struct frontier_setup *setup = argument;
    setup->planar = planar_create(setup->lattice, KEY_VALUE(setup, lattice), error);
    if (!setup->planar)
        return false;
    setup->rule = frontier_rule_create(setup->lattice, setup->planar, setup->model, MOST_STATES);
    for (size_t i = 0; i < setup->gradient.count; i++) {
        if (!check_gradient(setup->rule, KEY_VALUE(setup, gradient)->items[i], error))
            return false;
        if (samples_at(setup, setup->gradient.at[i]) > MOST_SAMPLES)
            return REFUSE_KEY(
                error, setup, emphasis,
                "the gradient %g would get more than %g samples; lower this or samples",
                setup->gradient.at[i], MOST_SAMPLES);
    }
    if (!KEY_GIVEN(setup, picture_gradient))
        setup->picture_gradient = setup->gradient.at[0];
    else if (!check_gradient(setup->rule, KEY_VALUE(setup, picture_gradient), error))
        return false;
    setup->centre = frontier_pilot(setup->rule);
    return !isnan(setup->centre) ||
           REFUSE_KEY(error, setup, lattice,
                      "a trial walk left the largest window; give a cell that is less stretched "
                      "or sheared");
}

/* Every chunk pays for a transient, so it should be long, but a small run needs enough chunks for
 * its errors, and no chunk may depend on `samples`. So chunk i has the length unit * (i + 1)^2,
 * up to i + 1 = ramp, where the transient costs 1 % or less. */
struct ramp {
    uint64_t transient, unit, chunks;
};

static struct ramp ramp_of(const struct slope *slope) {
    enum { LEAST_UNIT = 1024, LEAST_LENGTH = 1 << 23, TRANSIENTS = 100 };
    struct ramp ramp = {.transient = WALKERS * frontier_transient(slope)};
    ramp.unit = LEAST_UNIT + ramp.transient / 256;
    double longest = fmax(LEAST_LENGTH, (double)(TRANSIENTS * ramp.transient));
    ramp.chunks = (uint64_t)ceil(sqrt(longest / (double)ramp.unit));
    return ramp;
}

static uint64_t chunk_length(struct ramp ramp, uint64_t index) {
    uint64_t rank = index < ramp.chunks ? index + 1 : ramp.chunks;
    return ramp.unit * rank * rank;
}

static void *create(const struct stage *stage, UNUSED const struct buffer *input) {
    return frontier_walk_create(stage->arguments);
}

static void run(void *workspace, const struct chunk *chunk, tally_entry *tally) {
    struct walk *walk = workspace;
    struct ramp ramp = ramp_of(&walk->slope);
    struct walk_plan plan = {ramp.transient, chunk_length(ramp, chunk->index)};
    frontier_walk_run(walk, &plan, chunk, tally);
}

static void destroy(void *workspace) {
    frontier_walk_destroy(workspace);
}

static double count_samples(UNUSED const struct stage *stage, const tally_entry *total) {
    return (double)total[WALK_DECIDED];
}

static const struct kernel WALKS = {run, create, destroy, .count_samples = count_samples};

static void add_stages(const void *argument, struct stages *stages) {
    const struct frontier_setup *setup = argument;
    for (size_t i = 0; i < setup->gradient.count; i++) {
        struct slope slope = frontier_slope(setup->rule, setup->gradient.at[i], setup->centre);
        struct ramp ramp = ramp_of(&slope);
        uint64_t chunks = 0, total = 0, wanted = (uint64_t)samples_at(setup, slope.gradient);
        while (total < wanted && chunks < ramp.chunks)
            total += chunk_length(ramp, chunks++);
        uint64_t length = chunk_length(ramp, chunks);
        uint64_t more =
            total < wanted ? (uint64_t)ceil((double)(wanted - total) / (double)length) : 0;
        struct stage *stage = stages_add(stages, &WALKS, &slope, sizeof slope, "gradient %s",
                                         text_of_number(slope.gradient).text);
        stage->chunks = chunks + more;
        stage->entries = WALK_TALLIES;
        stage->samples = (double)(total + more * length);
        stage->seconds =
            (stage->samples + (double)(stage->chunks * ramp.transient)) * ELEMENT_SECONDS;
        stage->thread_bytes = WALKERS * frontier_window_bytes(&slope);
        stage->size_key = KEY_VALUE(setup, gradient);
    }
}

const struct method frontier = {
    .name = "frontier",
    .summary = "The walk along the frontier in a gradient of p: thresholds of planar lattices to "
               "six digits, and the hull's dimension.",
    .unit = "sites or bonds",
    .keys = frontier_keys,
    .results = frontier_result_specs,
    .setup_size = sizeof(struct frontier_setup),
    .results_size = sizeof(struct frontier_results),
    .prepare = prepare,
    .release = release,
    .add_stages = add_stages,
    .analyse = frontier_analyse,
};
