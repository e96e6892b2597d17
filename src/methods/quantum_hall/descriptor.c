/* quantum-hall-rg: the real-space RG of the Chalker-Coddington network. */
#include "hall.h"

#include "base/text.h"

enum { CHUNK_SAMPLES = 1 << 19, CHUNK_UPDATES = 1 << 25 };
/* Costs, as stages.h describes them. */
static const double BRIDGE_SECONDS = 1.3e-9, SAMPLE_SECONDS = 2e-9, CHUNK_SECONDS = 20e-6;
static const double SADDLE_SECONDS = 0.5e-9, UPDATE_SECONDS = 0.1e-9,
                    BLOCK_UPDATE_SECONDS = 0.06e-9;

static void release(void *argument) {
    struct hall *hall = argument;
    regrid_free(&hall->t_grid);
    regrid_free(&hall->g_grid);
    network_plan_destroy(hall->plan);
    block_plan_destroy(hall->blocks);
    free(hall->start_mass);
}

/* A multiple of the groups, so that they weigh the same. */
static uint64_t chunk_count(const struct hall *hall, uint64_t samples) {
    uint64_t most = CHUNK_SAMPLES;
    while (hall->plan && most > BATCH && most * hall->plan->updates > CHUNK_UPDATES)
        most /= 2;
    const uint64_t round = GROUPS * most;
    return (samples + round - 1) / round * GROUPS;
}

static double sample_seconds(const struct hall *hall) {
    if (!hall->plan)
        return BRIDGE_SECONDS;
    if (hall->blocks)
        return hall->saddles * SADDLE_SECONDS +
               (double)hall->blocks->updates * BLOCK_UPDATE_SECONDS;
    return SAMPLE_SECONDS + hall->saddles * SADDLE_SECONDS +
           (double)hall->plan->updates * UPDATE_SECONDS * (hall->classical ? 0.4 : 1);
}

static void *create(const struct stage *stage, const struct buffer *input) {
    const struct hall *hall = stage->setup;
    struct hall_workspace *workspace = memory_aligned(1, sizeof *workspace);
    workspace->input = (const struct hall_input *)input->data;
    workspace->samples = (uint64_t)stage->samples;
    workspace->chunks = stage->chunks;
    workspace->bins = (int)hall->bins;
    workspace->z_max = (float)hall->z_max;
    workspace->shifted = ((const struct hall_step *)stage->arguments)->shift != 0;
    workspace->counts = memory_aligned(hall->bins, sizeof *workspace->counts);
    if (hall->plan) {
        workspace->solver = hall_solver_create(hall->plan, hall->blocks);
        workspace->solver->classical = hall->classical;
        workspace->infinite_edges = hall_first_finite(hall);
    }
    return workspace;
}

static void run(void *argument, const struct chunk *chunk, tally_entry *tally) {
    struct hall_workspace *workspace = argument;
    uint64_t samples = workspace->samples / workspace->chunks +
                       (chunk->index < workspace->samples % workspace->chunks);
    struct random random = random_create(chunk->key, chunk->index, 0);
    if (workspace->infinite_edges)
        hall_pool_draw_infinite(&workspace->pool, workspace->input, &random);
    else
        hall_pool_draw(&workspace->pool, workspace->input, &random);
    SIMD_SELECT(hall_pool_derive)(&workspace->pool, workspace->z_max);
    if (workspace->solver)
        SIMD_SELECT(hall_sample_cell)(workspace, &random, samples, tally);
    else
        SIMD_SELECT(hall_sample)(workspace, &random, samples, tally);
    for (int bin = 0; bin < workspace->bins; bin++) {
        tally[TALLY_HISTOGRAM + bin] += workspace->counts[bin];
        workspace->counts[bin] = 0;
    }
}

static void destroy(void *argument) {
    struct hall_workspace *workspace = argument;
    hall_solver_destroy(workspace->solver);
    free(workspace->counts);
    free(workspace);
}

static const struct kernel STEP = {run, create, destroy, NULL, hall_build_input};

static struct stage *add_step(struct stages *stages, const char *branch, struct hall_step step,
                              const struct stage *before) {
    const struct hall *hall = stages->setup;
    uint64_t samples = step.shift == 0 ? hall->samples : hall->shift_samples;
    struct stage *stage =
        stages_add(stages, &STEP, &step, sizeof step, "%sstep %zu", branch, step.number);
    stage->samples = (double)samples;
    stage->chunks = chunk_count(hall, samples);
    stage->revision = !hall->plan || hall->blocks ? 2 : 1;
    stage->entries = TALLY_HISTOGRAM + hall->bins;
    stage->seconds = stage->samples * sample_seconds(hall) + (double)stage->chunks * CHUNK_SECONDS;
    stage->thread_bytes = (double)(sizeof(struct hall_workspace) + hall->bins * sizeof(uint32_t));
    stage->thread_bytes += hall->plan ? hall_solver_bytes(hall->plan, hall->blocks) : 0;
    stage->size_key = KEY_VALUE(hall, bins);
    stage_needs(stage, before);
    return stage;
}

/* All branches draw the same random numbers. */
static void add_family(struct stages *stages, struct hall_step step, const struct stage *flow) {
    const struct hall *hall = stages->setup;
    for (step.branch = 0; step.branch < 2 * hall->shifts.count; step.branch++) {
        struct buffer name = {0};
        step.shift = hall_branch_shift(hall, step.branch);
        if (step.family)
            buffer_printf(&name, "alpha %s W %s, ", text_of_number(step.alpha).text,
                          text_of_number(step.width).text);
        buffer_printf(&name, "shift %s, ", text_of_number(step.shift).text);
        struct stage *stage = NULL;
        for (step.number = 1; step.number <= hall->shift_steps; step.number++) {
            stage = add_step(stages, name.data, step, stage ? stage : flow);
            stage->stream = text_format("shifted step %zu", step.number);
        }
        buffer_free(&name);
    }
}

static void add_stages(const void *argument, struct stages *stages) {
    const struct hall *hall = argument;
    const struct stage *flow = NULL;
    for (size_t number = 1; number <= hall->steps; number++)
        flow = add_step(stages, "", (struct hall_step){number}, flow);
    struct hall_step first = {0};
    add_family(stages, first, flow);
    for (size_t i = 0; i < hall->background_alpha.count; i++)
        for (size_t j = 0; j < hall->background_width.count; j++) {
            first.family++;
            first.alpha = hall->background_alpha.at[i];
            first.width = hall->background_width.at[j];
            add_family(stages, first, flow);
        }
}

/* Every step's histogram is worked on in each replica. */
static struct cost analysis_cost(const void *argument) {
    const double bin_seconds = 1e-6, tap_seconds = 60e-9, t_bin_seconds = 4e-6;
    const struct hall *hall = argument;
    /* A classical step also keeps the replicas of the step before. */
    const double bin_bytes = 1500 + (hall->classical ? (double)replicas_bytes(1) : 0);
    double families = 1 + (double)(hall->background_alpha.count * hall->background_width.count);
    double steps =
        (double)hall->steps + families * 2 * (double)(hall->shifts.count * hall->shift_steps);
    double smoothed = (double)(hall->histogram == IN_T ? hall->t_bins : hall->bins);
    double each =
        (double)hall->bins * bin_seconds + smoothed * (double)hall->smoothing * tap_seconds;
    return (struct cost){steps * each + (double)(hall->steps * hall->t_bins) * t_bin_seconds,
                         (double)hall->bins * bin_bytes};
}

const struct method quantum_hall_rg = {
    .name = "quantum-hall-rg",
    .summary = "The real-space RG of the quantum-Hall network: the conductance distribution at the "
               "fixed point, and the exponent nu.",
    .unit = "samples",
    .keys = hall_keys,
    .results = hall_result_specs,
    .setup_size = sizeof(struct hall),
    .results_size = sizeof(struct hall_results),
    .prepare = hall_prepare,
    .load = hall_load_start,
    .release = release,
    .add_stages = add_stages,
    .analyse = hall_analyse,
    .analysis_cost = analysis_cost,
};
