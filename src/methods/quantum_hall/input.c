/* From one step's histogram to the next step's input. */
#include "analysis.h"

#include "numeric/smooth.h"

#include <string.h>

static void smooth(double *mass, size_t bins, size_t window) {
    if (!window)
        return;
    savitzky_golay(mass, bins, window);
    for (size_t bin = 0; bin < bins; bin++)
        mass[bin] = mass[bin] < 0 ? 0 : mass[bin];
}

void distribution_coarsen(const struct hall *hall, double *mass) {
    if (hall->histogram == IN_T) {
        const struct regrid *grid = &hall->t_grid;
        double *in_t = memory_zeroed(grid->bins, sizeof *in_t);
        regrid_from_z(mass, in_t, grid);
        smooth(in_t, grid->bins, hall->smoothing);
        rebin(in_t, grid->bins, grid->z_edges, hall->bins, mass);
        free(in_t);
    } else {
        smooth(mass, hall->bins, hall->smoothing);
    }
}

double distribution_process(const struct stage *stage, const double *sums, double *mass) {
    const struct hall *hall = stage->setup;
    const struct hall_step *step = stage->arguments;
    bool symmetrize = hall->symmetrize && step->shift == 0;
    distribution_coarsen(hall, mass);
    double shift = hall_hold(hall, step, sums, mass);
    for (size_t low = 0, high = hall->bins - 1; symmetrize && low < high; low++, high--)
        mass[low] = mass[high] = mass[low] + mass[high];
    return shift;
}

/* `mass` may be NULL. */
static void read_tally(const struct history *history, const struct stage *stage,
                       double sums[TALLY_HISTOGRAM], double *mass) {
    tally_entry *total = history_total(history, stage);
    for (size_t entry = 0; entry < TALLY_HISTOGRAM; entry++)
        sums[entry] = (double)total[entry];
    for (size_t entry = TALLY_HISTOGRAM; mass && entry < stage->entries; entry++)
        mass[entry - TALLY_HISTOGRAM] = (double)(int64_t)total[entry];
    free(total);
}

static void stage_distribution(const struct history *history, const struct stage *stage,
                               double *mass) {
    double sums[TALLY_HISTOGRAM];
    read_tally(history, stage, sums, mass);
    distribution_process(stage, sums, mass);
    distribution_normalise(mass, stage->entries - TALLY_HISTOGRAM);
}

/* Without symmetrising, the flow passes the fixed point on its way to G = 0 or 1: there it moves
 * least while it is still in the middle. */
size_t hall_base_step(const struct hall *hall, const struct history *history) {
    if (hall->symmetrize || hall->held)
        return hall->steps;
    double *before = memory_copy(hall->start_mass, hall->bins * sizeof(double));
    double *after = memory_zeroed(hall->bins, sizeof *after), least = INFINITY;
    size_t best = 1;
    for (size_t step = 1; step <= hall->steps; step++) {
        stage_distribution(history, hall_flow_stage(history, step), after);
        double gap = 0, moved = 0, below_zero = 0;
        for (size_t bin = 0; bin < hall->bins; bin++) {
            gap += after[bin] - before[bin];
            moved += fabs(gap);
            below_zero += bin < hall->bins / 2 ? after[bin] : 0;
        }
        if (moved < least && fabs(below_zero - 0.5) < (hall->self_dual ? 0.25 : 0.45)) {
            least = moved;
            best = step;
        }
        memcpy(before, after, hall->bins * sizeof *after);
    }
    free(before);
    free(after);
    return best;
}

/* From the later half of the steps up to the base step. A flow without width measures nothing. */
double background_magnification(const struct hall *hall, const struct history *history) {
    if (hall->background != MAGNIFIED)
        return 1;
    size_t base = hall_base_step(hall, history);
    struct regression sum = {0};
    for (size_t number = base / 2 + 1; number <= base; number++) {
        const struct stage *stage = hall_flow_stage(history, number);
        double sums[TALLY_HISTOGRAM];
        read_tally(history, stage, sums, NULL);
        struct regression step =
            regression_of_step(hall, stage->arguments, sums + TALLY_ODD, ODD_POWERS);
        regression_add(&sum, &step);
    }
    double lambda = regression_portable_eigenvalue(&sum, ODD_POWERS);
    return lambda > 0 ? lambda : 1;
}

void hall_build_input(const struct stage *stage, const struct history *history,
                      struct buffer *buffer) {
    const struct hall *hall = stage->setup;
    const struct hall_step *step = stage->arguments;
    struct hall_input *input = buffer_extend(buffer, sizeof *input + hall->bins * sizeof(double));
    input->low = -hall->z_max;
    input->width = hall_bin_width(hall);
    input->bins = hall->bins;
    double *mass = input->cumulative;
    if (step->number > 1) {
        stage_distribution(history, stage->needs[0], mass);
    } else if (step->shift != 0) {
        stage_distribution(history, hall_flow_stage(history, hall_base_step(hall, history)), mass);
        input->low += step->shift;
    } else {
        memcpy(mass, hall->start_mass, hall->bins * sizeof *mass);
        if (hall->start == START_VALUE) {
            input->low = hall->start_z;
            input->width = 0;
        }
    }
    if (step->family) {
        size_t first = hall_first_finite(hall);
        double width = background_width_before(hall, step, background_magnification(hall, history));
        distribution_blur(mass + first, hall->bins - 2 * first, width / hall_bin_width(hall));
    }
    distribution_dilute(mass, hall->bins, hall_geometric_at(hall, step));
    for (size_t bin = 1; bin < hall->bins; bin++)
        mass[bin] += mass[bin - 1];
    double total = mass[hall->bins - 1];
    for (size_t bin = 0; bin < hall->bins; bin++)
        mass[bin] /= total;
}
