/* How a sweep enters the tally of a pilot, and that of the sweeps proper. */
#include "potential.h"
#include "setup.h"
#include "sweep.h"

struct workspace {
    bool is_pilot, wrapping_only;
    int dimension;
    struct sweep *sweep;
    struct potential *potential; /* or NULL */
    const uint32_t *marks;
    size_t count, filled_mark; /* the torus is labelled up to there, and then swept */
    uint32_t *stops;           /* the elements occupied at each mark */
    struct sweep_state *states;
};

/* The input is the marks, and with this the window after them. */
static bool has_window(const struct stage *stage) {
    return stage->kernel == &SWEEPS && ((const struct sweep_setup *)stage->setup)->wrapping_only;
}

static void build_input(const struct stage *stage, const struct history *history,
                        struct buffer *input) {
    const struct sweep_size *size = stage->arguments;
    uint32_t marks[MOST_PILOT_MARKS];
    if (stage->kernel == &SWEEP_PILOT) {
        buffer_append(input, marks, marks_for_pilot(size->last_mark, marks) * sizeof *marks);
        return;
    }
    struct window window = curves_window(history, stage);
    buffer_append(input, marks, marks_around(window, size->last_mark, marks) * sizeof *marks);
    if (has_window(stage))
        buffer_append(input, &window, sizeof window);
}

/* A pilot of a few sweeps sees only the middle of the transition, hence the margin. */
static size_t mark_to_fill(const struct stage *stage, const uint32_t *marks, size_t count) {
    const struct sweep_size *size = stage->arguments;
    struct window window = {marks[count], marks[count + 1]};
    uint64_t margin = 2 * (uint64_t)(window.high - window.low) + window.low / 64;
    bool gains = size->counts.sites >= FOREST_CACHED_SITES && window.low > margin;
    return gains ? marks_find(marks, count, window.low - (uint32_t)margin) : 0;
}

static void *create(const struct stage *stage, const struct buffer *input) {
    const struct sweep_setup *setup = stage->setup;
    int size = ((const struct sweep_size *)stage->arguments)->side;
    size_t count =
        (input->size - (has_window(stage) ? sizeof(struct window) : 0)) / sizeof(uint32_t);
    const uint32_t *marks = (const uint32_t *)input->data;
    struct workspace *workspace = memory_zeroed(1, sizeof *workspace);
    *workspace = (struct workspace){
        .is_pilot = stage->kernel == &SWEEP_PILOT,
        .wrapping_only = stage->kernel == &SWEEP_PILOT || setup->wrapping_only,
        .dimension = setup->lattice->dimension,
        .sweep = sweep_create(setup->lattice, setup->model, size),
        .potential = setup->correlation_length > 0
                         ? potential_create(setup->lattice, size, setup->correlation_length)
                         : NULL,
        .marks = marks,
        .count = count,
        .filled_mark = has_window(stage) ? mark_to_fill(stage, marks, count) : 0,
        .stops = memory_copy(input->data, input->size),
        .states = memory_aligned(count, sizeof(struct sweep_state)),
    };
    return workspace;
}

static bool sweep_once(struct workspace *workspace, struct sweep_wraps *wraps,
                       const struct chunk *chunk) {
    struct sweep *sweep = workspace->sweep;
    uint32_t *stops = workspace->stops;
    size_t count = workspace->count, filled = workspace->filled_mark;
    if (workspace->potential) {
        if (!potential_draw(workspace->potential, chunk))
            return false;
        potential_sort(workspace->potential, workspace->marks, count, sweep_dictate_order(sweep),
                       stops);
    }
    return workspace->wrapping_only
               ? sweep_find_wraps(sweep, filled ? stops[filled] : 0, stops[count - 1], wraps, chunk)
               : sweep_run(sweep, stops, count, workspace->states, wraps, chunk);
}

static void tally_wrap(const struct workspace *workspace, enum observable observable,
                       uint32_t elements, tally_entry *tally) {
    size_t mark = marks_find(workspace->stops, workspace->count, elements);
    if (!workspace->is_pilot && mark < workspace->count)
        tally[tally_index(mark, observable)]++;
    else if (workspace->is_pilot && (observable == WRAPPING_ANY || observable == WRAPPING_ALL))
        tally[mark]++;
}

static void run(void *argument, const struct chunk *chunk, tally_entry *tally) {
    struct workspace *workspace = argument;
    const struct sweep_state *states = workspace->states;
    struct sweep_wraps wraps;
    if (!sweep_once(workspace, &wraps, chunk))
        return;
    uint32_t first = SWEEP_NEVER, last = 0;
    for (int axis = 0; axis < workspace->dimension; axis++) {
        tally_wrap(workspace, WRAPPING, wraps.along[axis], tally);
        first = wraps.along[axis] < first ? wraps.along[axis] : first;
        last = wraps.along[axis] > last ? wraps.along[axis] : last;
    }
    tally_wrap(workspace, WRAPPING_ANY, first, tally);
    tally_wrap(workspace, WRAPPING_ALL, last, tally);
    tally_wrap(workspace, WRAPPING_TWICE, wraps.twice, tally);
    if (workspace->is_pilot)
        return;
    tally[0]++;
    if (workspace->wrapping_only)
        return;
    for (size_t mark = 0, count = workspace->count; mark < count; mark++) {
        tally[tally_index(mark, LARGEST)] += states[mark].largest;
        tally[tally_index(mark, CLUSTERS)] += states[mark].clusters;
    }
}

static void destroy(void *argument) {
    struct workspace *workspace = argument;
    sweep_destroy(workspace->sweep);
    potential_destroy(workspace->potential);
    free(workspace->stops);
    free(workspace->states);
    free(workspace);
}

const struct kernel SWEEP_PILOT = {run, create, destroy, .build_input = build_input};
const struct kernel SWEEPS = {run, create, destroy, .build_input = build_input, curves_translate};
