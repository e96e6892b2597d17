/* The curves against p, and the picture of a potential. */
#include "potential.h"
#include "setup.h"

#include "numeric/portable.h"

#include <math.h>
#include <string.h>

enum { AXIS_POINTS = 201 };

static double inverse_sinh(double x) {
    return copysign(portable_log(fabs(x) + sqrt(x * x + 1)), x);
}

/* Even across the narrowest transition, and geometric away from it, so that it suits every size. */
static void grade_axis(const struct curves *curves, size_t count, double *axis) {
    const struct sweep_setup *setup = curves->setup;
    const struct curves *largest = curves;
    for (size_t i = 1; i < count; i++)
        if (curves[i].size->side > largest->size->side)
            largest = &curves[i];
    double centre = (largest->low + largest->high) / 2, scale = (largest->high - largest->low) / 2;
    double first = inverse_sinh((setup->lowest - centre) / scale);
    double last = inverse_sinh((setup->highest - centre) / scale);
    for (int i = 1; i < AXIS_POINTS - 1; i++) {
        double growth = portable_exp(first + (last - first) * i / (AXIS_POINTS - 1));
        axis[i] = centre + scale * (growth - 1 / growth) / 2;
    }
    axis[0] = setup->lowest;
    axis[AXIS_POINTS - 1] = setup->highest;
}

/* Returns the control variable at each point. */
static struct reals report_axis(const struct curves *curves, size_t count,
                                struct sweep_results *out) {
    const struct sweep_setup *setup = curves->setup;
    if (setup->p.count) {
        report_reals(&out->p, setup->p.at, setup->p.count);
        return setup->p;
    }
    double *p = result_reals(&out->p, SHAPE(AXIS_POINTS));
    double *axis =
        setup->correlation_length > 0 ? result_reals(&out->energy, SHAPE(AXIS_POINTS)) : p;
    grade_axis(curves, count, axis);
    for (size_t i = 0; axis != p && i < AXIS_POINTS; i++)
        p[i] = portable_normal_cdf(axis[i]);
    return (struct reals){AXIS_POINTS, axis};
}

static void report_curves(const struct curves *curves, struct reals axis,
                          struct sweep_results *out) {
    struct result *results[OBSERVABLES] = {&out->wrapping,        &out->wrapping_any,
                                           &out->wrapping_all,    &out->wrapping_twice,
                                           &out->order_parameter, &out->cluster_density};
    for (size_t point = 0; point < axis.count; point++) {
        struct reading reading = curves_read(curves, axis.at[point]);
        /* In the tails the interpolation overshoots by less than the noise. */
        for (int i = 0; i < (curves->setup->wrapping_only ? LARGEST : OBSERVABLES); i++) {
            double value = fmin(fmax(reading.of[i].value, 0), 1);
            if (i != WRAPPING_TWICE || curves->setup->lattice->dimension == 2)
                report_with_error(results[i], curves->row * axis.count + point,
                                  estimate_moved_to(reading.of[i], value),
                                  estimate_noise(reading.of[i]));
        }
    }
}

static void report_picture(const struct sweep_setup *setup, const struct history *history,
                           struct sweep_results *out) {
    const struct lattice *lattice = setup->lattice;
    int64_t size = setup->picture_size, per_row = size * lattice->site_count;
    struct shape shape = SHAPE((size_t)size, (size_t)per_row);
    struct chunk chunk = history_chunk(history, "picture");
    struct potential *potential = potential_create(lattice, (int)size, setup->correlation_length);
    memcpy(result_reals(&out->potential, shape), potential_draw(potential, &chunk),
           (size_t)(size * per_row) * sizeof(double));
    potential_destroy(potential);
    double *x = result_reals(&out->potential_x, shape);
    double *y = result_reals(&out->potential_y, shape);
    for (int64_t site = 0; site < size * per_row; site++) {
        int64_t cell[2] = {site % per_row / lattice->site_count, site / per_row};
        double position[LATTICE_MAX_DIMENSION];
        lattice_position(lattice, cell, (int)(site % lattice->site_count), position);
        x[site] = position[0];
        y[site] = position[1];
    }
}

void sweep_analyse(const void *argument, const struct history *history, void *results) {
    const struct sweep_setup *setup = argument;
    struct sweep_results *out = results;
    report_integers(&out->size, setup->size.at, setup->size.count);
    if (!history_count(history, &SWEEPS))
        return;
    struct curves *curves = memory_zeroed(setup->size.count, sizeof *curves);
    size_t count = 0;
    FOR_FINISHED(sweeps, history, &SWEEPS)
        curves[count++] = curves_create(history, sweeps);
    struct reals axis = report_axis(curves, count, out);
    for (size_t i = 0; i < count; i++)
        report_curves(&curves[i], axis, out);
    sweep_report_scaling(curves, count, out);
    if (setup->picture_size && history->complete)
        report_picture(setup, history, out);
    for (size_t i = 0; i < count; i++)
        free(curves[i].means);
    free(curves);
}
