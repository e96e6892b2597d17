/* quantum-hall-rg: the real-space RG of the Chalker-Coddington network. */
#include "hall.h"

#include "base/text.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <stdio.h>

enum { CHUNK_SAMPLES = 1 << 19, MOST_SHIFTS = 32 };
static const double SAMPLE_SECONDS = 2e-9, CHUNK_SECONDS = 30e-6;
/* The flow's distributions and their errors, over all steps. */
static const double MOST_FLOW_BYTES = 256e6;

static void destroy(void *model) {
    struct hall *hall = model;
    regrid_free(&hall->t_grid);
    regrid_free(&hall->g_grid);
    free(hall->shifts);
    free(hall->start_mass);
    free(hall);
}

static bool read_shifts(struct hall *hall, const struct value *list, struct error *error) {
    if (list->count > MOST_SHIFTS)
        return REFUSE(error, list, "more than %d shifts; a few are enough", MOST_SHIFTS);
    hall->shifts = memory_zeroed(list->count, sizeof *hall->shifts);
    for (size_t i = 0; i < list->count; i++)
        hall->shifts[i] = fabs(list->items[i]->real);
    if (list->count)
        gsl_sort(hall->shifts, 1, list->count);
    for (size_t i = 0; i < list->count; i++) {
        double shift = hall->shifts[i];
        if (shift > 0 && shift < 1e-4)
            return REFUSE(error, list, "%g is lost in single precision; use 1e-4 or more", shift);
        if (shift > (hall->shift_count ? hall->shifts[hall->shift_count - 1] : 0))
            hall->shifts[hall->shift_count++] = shift;
    }
    return true;
}

static bool check_histogram(const struct hall *hall, size_t t_bins, struct error *error) {
    const struct value *parameters = hall->parameters;
    size_t smoothed_bins = hall->bins_in_t ? t_bins : hall->bins;
    if (hall->bins % 2)
        return REFUSE(error, parameter_value(parameters, "bins"),
                      "z = 0 must be an edge; give an even number");
    if (hall->smoothing &&
        (hall->smoothing < 5 || hall->smoothing % 2 == 0 || hall->smoothing > smoothed_bins))
        return REFUSE(error, parameter_value(parameters, "smoothing"),
                      "give 0, or an odd number from 5 to the histogram's %zu bins", smoothed_bins);
    if (16.0 * (double)(hall->steps + 1) * (double)(hall->bins + 2 * t_bins) > MOST_FLOW_BYTES)
        return REFUSE(error, parameter_value(parameters, "steps"),
                      "the stored distributions would pass %.0f MB; use fewer steps or bins",
                      MOST_FLOW_BYTES / 1e6);
    return true;
}

static bool check_start(const struct hall *hall, struct error *error) {
    const struct value *parameters = hall->parameters;
    const struct value *file = value_member(parameters, "start_file");
    const struct value *centre = parameter_value(parameters, "start_z");
    if (hall->start == START_FILE && !file)
        return REFUSE(error, parameter_value(parameters, "start"),
                      "name the earlier result too: start_file = \"file.h5:/study\";");
    if (hall->start != START_FILE && file)
        return REFUSE(error, file, "it would be ignored; add start = \"file\";");
    if (centre->real != 0 && hall->start != START_GAUSSIAN && hall->start != START_VALUE)
        return REFUSE(error, centre, "it would be ignored; use start = \"gaussian\" or \"value\"");
    if (fabs(centre->real) > hall->z_max)
        return REFUSE(error, centre, "it lies outside the histogram; raise z_max");
    return true;
}

static void *create(const struct value *parameters, struct error *error) {
    struct hall *hall = memory_zeroed(1, sizeof *hall);
    *hall = (struct hall){
        .parameters = parameters,
        .scale = (double)parameter_integer(parameters, "cell"),
        .saddles = BRIDGE_SADDLES,
        .samples = (uint64_t)parameter_integer(parameters, "samples"),
        .steps = (size_t)parameter_integer(parameters, "steps"),
        .shift_steps = (size_t)parameter_integer(parameters, "shift_steps"),
        .bins = (size_t)parameter_integer(parameters, "bins"),
        .z_max = parameter_real(parameters, "z_max"),
        .bins_in_t = text_equal(parameter_text(parameters, "histogram"), "t"),
        .symmetrize = parameter_boolean(parameters, "symmetrize"),
        .smoothing = (size_t)parameter_integer(parameters, "smoothing"),
        .start = parameter_choice(parameters, "start"),
    };
    double samples = (double)hall->samples;
    hall->shift_samples = value_member(parameters, "shift_samples")
                              ? (uint64_t)parameter_integer(parameters, "shift_samples")
                              : (uint64_t)fmax(samples / 10, fmin(samples, 1e6));
    size_t t_bins = (size_t)parameter_integer(parameters, "t_bins");
    if (!check_histogram(hall, t_bins, error) || !check_start(hall, error) ||
        !read_shifts(hall, parameter_value(parameters, "shifts"), error)) {
        destroy(hall);
        return NULL;
    }
    hall->t_grid = regrid_create(hall, t_bins, 1);
    hall->g_grid = regrid_create(hall, t_bins, 2);
    return hall;
}

static size_t stage_count(const void *model) {
    const struct hall *hall = model;
    return hall->steps + 2 * hall->shift_count * hall->shift_steps;
}

static uint64_t stage_samples(const struct hall *hall, size_t index) {
    return index < hall->steps ? hall->samples : hall->shift_samples;
}

/* A multiple of the groups, so that they weigh the same. */
static uint64_t chunk_count(uint64_t samples) {
    const uint64_t round = (uint64_t)GROUPS * CHUNK_SAMPLES;
    return (samples + round - 1) / round * GROUPS;
}

static void stage_describe(const void *model, size_t index, struct stage *stage) {
    const struct hall *hall = model;
    if (index < hall->steps) {
        snprintf(stage->name, sizeof stage->name, "step %zu", index + 1);
    } else {
        size_t branch = (index - hall->steps) / hall->shift_steps;
        size_t step = (index - hall->steps) % hall->shift_steps + 1;
        snprintf(stage->name, sizeof stage->name, "shift %s, step %zu",
                 text_of_number(hall_branch_shift(hall, branch)).text, step);
        snprintf(stage->stream, sizeof stage->stream, "shifted step %zu", step);
    }
    stage->samples = (double)stage_samples(hall, index);
    stage->chunks = chunk_count(stage_samples(hall, index));
    stage->cells = TALLY_HISTOGRAM + hall->bins;
    stage->seconds = stage->samples * SAMPLE_SECONDS + (double)stage->chunks * CHUNK_SECONDS;
    stage->thread_bytes = (double)(sizeof(struct hall_workspace) + hall->bins * sizeof(uint64_t));
    stage->size_key = "bins";
}

static void *workspace_create(const void *model, size_t index, const struct buffer *input) {
    const struct hall *hall = model;
    struct hall_workspace *workspace = memory_aligned(1, sizeof *workspace);
    workspace->input = (const struct hall_input *)input->data;
    workspace->samples = stage_samples(hall, index);
    workspace->chunks = chunk_count(workspace->samples);
    workspace->bins = (int)hall->bins;
    workspace->z_max = (float)hall->z_max;
    workspace->counts = memory_aligned(hall->bins, sizeof *workspace->counts);
    return workspace;
}

static void run_chunk(void *argument, const struct chunk *chunk, tally_cell *tally) {
    struct hall_workspace *workspace = argument;
    uint64_t samples = workspace->samples / workspace->chunks +
                       (chunk->index < workspace->samples % workspace->chunks);
    struct random random = random_create(chunk->key, chunk->index, 0);
    hall_pool_draw(&workspace->pool, workspace->input, &random);
    SIMD_SELECT(hall_pool_derive)(&workspace->pool, workspace->z_max);
    SIMD_SELECT(hall_sample)(workspace, &random, samples, tally);
}

static void flush(void *argument, tally_cell *tally) {
    struct hall_workspace *workspace = argument;
    for (int bin = 0; bin < workspace->bins; bin++) {
        tally[TALLY_HISTOGRAM + bin] += workspace->counts[bin];
        workspace->counts[bin] = 0;
    }
}

static void workspace_destroy(void *argument) {
    struct hall_workspace *workspace = argument;
    free(workspace->counts);
    free(workspace);
}

const struct method quantum_hall_rg = {
    .name = "quantum-hall-rg",
    .summary = "The real-space RG of the quantum-Hall network: the conductance distribution at the "
               "fixed point, and the exponent nu.",
    .unit = "samples",
    .parameters = hall_parameters,
    .results = hall_results,
    .create = create,
    .load = hall_load_start,
    .destroy = destroy,
    .stage_count = stage_count,
    .stage_describe = stage_describe,
    .build_input = hall_build_input,
    .workspace_create = workspace_create,
    .run_chunk = run_chunk,
    .flush = flush,
    .workspace_destroy = workspace_destroy,
    .analyse = hall_analyse,
};
