#include "statistics/limit.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

/* By multiplication, since libm's last bit depends on the processor. */
static double raised(double base, int power) {
    double product = 1;
    while (power-- > 0)
        product *= base;
    return product;
}

struct curve {
    double limit, rounding;
    double terms[LIMIT_MOST_POWERS]; /* at the last point */
};

/* Through `last` and the m points before it. Each round combines neighbours so that one more power
 * cancels, and leaves a row behind that gives that power's term. */
static struct curve through(const struct limit_point *last, int m, const int *powers) {
    struct limit_point rows[LIMIT_MOST_POWERS + 1] = {0};
    double basis[LIMIT_MOST_POWERS + 1][LIMIT_MOST_POWERS] = {0};
    for (int i = 0; i <= m; i++) {
        rows[i] = last[-i];
        for (int k = 0; k < m; k++)
            basis[i][k] = raised(last->size / rows[i].size, powers[k]);
    }
    for (int round = 0; round < m; round++)
        for (int i = 0; i < m - round; i++) {
            double beyond = basis[i][round] / (basis[i + 1][round] - basis[i][round]);
            rows[i].value += beyond * (rows[i].value - rows[i + 1].value);
            rows[i].rounding =
                fabs(1 + beyond) * rows[i].rounding + fabs(beyond) * rows[i + 1].rounding;
            for (int k = round + 1; k < m; k++)
                basis[i][k] += beyond * (basis[i][k] - basis[i + 1][k]);
        }
    struct curve curve = {rows[0].value, rows[0].rounding};
    for (int round = m - 1; round >= 0; round--) {
        double rest = rows[m - round].value - curve.limit;
        for (int k = round + 1; k < m; k++)
            rest -= curve.terms[k] * basis[m - round][k];
        curve.terms[round] = rest / basis[m - round][round];
    }
    return curve;
}

/* What is left of the drift after `last`. */
static double drift_left(const struct limit_point *last, int m, const struct limit_law *law) {
    double step = through(last, m, law->powers).limit - through(last - 1, m, law->powers).limit;
    return fabs(step) / (raised(last->size / last[-1].size, law->drift) - 1);
}

static double error_with(const struct limit_point *last, int m, const struct limit_law *law) {
    struct curve curve = through(last, m, law->powers);
    /* One drift alone may be small by chance. */
    double earlier =
        drift_left(last - 1, m, law) * raised(last[-1].size / last->size, law->fading[m]);
    double rival = fabs(through(last, m, law->rivals).limit - curve.limit);
    return fmax(fmax(drift_left(last, m, law), earlier), fmax(rival, curve.rounding));
}

struct fit limit_fit(const struct limit_point *points, size_t count, const struct limit_law *law) {
    struct fit fit = fit_failed();
    if (count < LIMIT_FEWEST_POINTS)
        return fit;
    const struct limit_point *last = &points[count - 1];
    double errors[LIMIT_MOST_POWERS + 1];
    size_t curves = 0;
    int best = 0;
    for (int m = 0; m <= LIMIT_MOST_POWERS && (size_t)m + LIMIT_FEWEST_POINTS <= count; m++) {
        errors[curves++] = error_with(last, m, law);
        if (errors[m] < errors[best])
            best = m;
    }
    gsl_sort(errors, 1, curves);
    double error = fmax(errors[0], errors[(curves - 1) / 2] / 2);
    struct curve curve = through(last, best, law->powers);
    fit.fitted = true;
    fit.terms = 1 + (size_t)best;
    fit.chi_square = 0;
    fit.coefficient[0] = estimate_widen(estimate_exact(curve.limit), error);
    for (int k = 0; k < best; k++)
        fit.coefficient[1 + k] = estimate_widen(
            estimate_exact(curve.terms[k] * raised(last->size, law->powers[k])), NAN);
    for (const struct limit_point *point = points; point <= last; point++) {
        double y = curve.limit;
        for (int k = 0; k < best; k++)
            y += curve.terms[k] * raised(last->size / point->size, law->powers[k]);
        fit_add_point(&fit, (struct fit_point){point->size, point->value, point->rounding, y});
    }
    fit.least_x = last[-best].size;
    return fit;
}

double limit_lag(const struct limit_point *points, size_t count, int power) {
    const struct limit_point *last = &points[count - 1];
    double step = last->value - last[-1].value;
    if (fabs(step) <= last->rounding + last[-1].rounding)
        return NAN;
    double term = raised(last->size / last[-1].size, power);
    double share = (term - 1) / (raised(last->size / last[-2].size, power) - term);
    return step / (share * (last[-1].value - last[-2].value));
}
