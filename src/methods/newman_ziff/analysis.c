/* The curves against p, and the picture of a potential. */
#include "potential.h"
#include "study.h"

#include "base/memory.h"
#include "numeric/portable.h"

#include <math.h>
#include <string.h>

enum { AXIS_POINTS = 201 };

static const char *const CURVE_NAMES[OBSERVABLES] = {
    "wrapping",       "wrapping_any",    "wrapping_all",
    "wrapping_twice", "order_parameter", "cluster_density",
};

static double inverse_sinh(double x) {
    return copysign(portable_log(fabs(x) + sqrt(x * x + 1)), x);
}

/* Even across the narrowest transition, and geometric away from it, so that it suits every size. */
static void grade_axis(const struct curves *curves, size_t count, double *axis) {
    const struct sweep_study *study = curves->study;
    const struct curves *largest = curves;
    for (size_t i = 1; i < count; i++)
        if (curves[i].size > largest->size)
            largest = &curves[i];
    double centre = (largest->low + largest->high) / 2, scale = (largest->high - largest->low) / 2;
    double first = inverse_sinh((study->lowest - centre) / scale);
    double last = inverse_sinh((study->highest - centre) / scale);
    for (int i = 1; i < AXIS_POINTS - 1; i++) {
        double growth = portable_exp(first + (last - first) * i / (AXIS_POINTS - 1));
        axis[i] = centre + scale * (growth - 1 / growth) / 2;
    }
    axis[0] = study->lowest;
    axis[AXIS_POINTS - 1] = study->highest;
}

/* Returns the control variable at each point. */
static const double *report_axis(const struct curves *curves, size_t count, size_t *points,
                                 struct results *results) {
    const struct value *list = value_member(curves->study->parameters, "p");
    *points = list ? list->count : AXIS_POINTS;
    double *p = results_reals(results, "p", SHAPE(*points));
    if (curves->study->length > 0) {
        double *energy = results_reals(results, "energy", SHAPE(*points));
        grade_axis(curves, count, energy);
        for (size_t i = 0; i < *points; i++)
            p[i] = portable_normal_cdf(energy[i]);
        return energy;
    }
    if (!list)
        grade_axis(curves, count, p);
    for (size_t i = 0; list && i < list->count; i++)
        p[i] = list->items[i]->real;
    return p;
}

static void report_curves(const struct curves *curves, size_t count, struct results *results) {
    const struct sweep_study *study = curves->study;
    size_t points;
    const double *axis = report_axis(curves, count, &points, results);
    for (int observable = 0; observable < OBSERVABLES; observable++) {
        bool applies = observable != WRAPPING_TWICE || study->lattice->dimension == 2;
        if (applies)
            results_reals(results, CURVE_NAMES[observable], SHAPE(study->size_count, points));
    }
    for (size_t i = 0; i < count * points; i++) {
        struct reading reading = curves_read(&curves[i / points], axis[i % points], REPLICAS);
        for (int observable = 0; observable < OBSERVABLES; observable++) {
            const double *values = reading.of[observable];
            /* In the tails the interpolation overshoots by less than the noise. */
            if (observable != WRAPPING_TWICE || study->lattice->dimension == 2)
                results_set(results, CURVE_NAMES[observable], i, fmin(fmax(values[0], 0), 1),
                            jackknife_error(values));
        }
    }
}

static void report_picture(const struct sweep_study *study, const struct history *history,
                           struct results *results) {
    const struct lattice *lattice = study->lattice;
    int64_t size = study->picture_size, per_row = size * lattice->site_count;
    struct shape shape = SHAPE((size_t)size, (size_t)per_row);
    const atomic_bool never = false;
    struct chunk chunk = {0, random_key_create(history->seed, history->study, "picture"), &never};
    struct potential *potential = potential_create(lattice, study->picture_size, study->length);
    memcpy(results_reals(results, "potential", shape), potential_draw(potential, &chunk),
           (size_t)(size * per_row) * sizeof(double));
    potential_destroy(potential);
    double *x = results_reals(results, "potential_x", shape);
    double *y = results_reals(results, "potential_y", shape);
    for (int64_t site = 0; site < size * per_row; site++) {
        int64_t cell[2] = {site % per_row / lattice->site_count, site / per_row};
        double position[LATTICE_MAX_DIMENSION];
        lattice_position(lattice, cell, (int)(site % lattice->site_count), position);
        x[site] = position[0];
        y[site] = position[1];
    }
}

bool sweep_analyse(const void *model, const struct history *history, struct results *results,
                   struct error *error) {
    (void)error;
    const struct sweep_study *study = model;
    int64_t *sizes = results_integers(results, "size", SHAPE(study->size_count));
    for (size_t i = 0; i < study->size_count; i++)
        sizes[i] = study->sizes[i];
    size_t count = history->count / 2;
    if (!count)
        return true;
    struct curves *curves = memory_zeroed(count, sizeof *curves);
    for (size_t i = 0; i < count; i++)
        curves[i] = curves_create(study, history, i);
    report_curves(curves, count, results);
    sweep_report_scaling(study, curves, count, results);
    if (study->picture_size && history->complete)
        report_picture(study, history, results);
    for (size_t i = 0; i < count; i++)
        curves_free(&curves[i]);
    free(curves);
    return true;
}
