/* The extrapolations, on made-up data whose limits are known and are not percolation's. */
#include "unit.h"

#include "methods/frontier/frontier.h"

#include <string.h>

enum { POINTS = 5 };

struct made_up {
    struct rule rule;
    struct slope slopes[POINTS];
    uint64_t walks[POINTS];
    struct frontier_series fraction[POINTS], width[POINTS], length[POINTS];
};

/* Replicas with this jackknife error; different patterns are uncorrelated. */
static struct frontier_series series_of(double value, double error, int pattern) {
    struct frontier_series series = {{value}};
    for (int group = 0; group < GROUPS; group++)
        series.at[1 + group] =
            value + (__builtin_parity(group & pattern) ? error : -error) / sqrt(GROUPS - 1);
    return series;
}

/* The threshold is 0.3 and the dimension 1.6. One point is off by `outlier`. */
static struct results fit(double amplitude, double outlier) {
    struct made_up data = {.rule.row_height = 1};
    for (int i = 0; i < POINTS; i++) {
        double g = 0.0128 / pow(4, i), width = 0.5 * pow(g, -0.55);
        double bias = amplitude * (0.5 * pow(g, 6.0 / 7) - g) + (i == 3 ? outlier : 0);
        double length = 2 * pow(width, 0.6) * exp(0.3 / width);
        data.slopes[i] = frontier_slope(&data.rule, g, 0.3);
        data.walks[i] = GROUPS;
        data.fraction[i] = series_of(0.3 + bias, 1e-6, 1 + i);
        data.width[i] = series_of(width, 1e-5 * width, 11 + i);
        data.length[i] = series_of(length, 1e-5 * length, 21 + i);
    }
    struct frontier_curves curves = {POINTS,        data.slopes, data.walks,
                                     data.fraction, data.width,  data.length};
    struct results results = {.specs = frontier_results};
    frontier_fit_threshold(&curves, &results);
    frontier_fit_dimension(&curves, &results);
    return results;
}

static double number(const struct results *results, const char *name) {
    return dataset_number(datasets_find(&results->datasets, name), 0);
}

static bool says(const struct results *results, const char *words) {
    const struct dataset *notes = datasets_find(&results->datasets, "notes");
    return notes && strstr(*(char **)notes->data, words);
}

TEST(corrections_of_the_usual_size_are_removed) {
    struct results results = fit(0.1, 0);
    assert_near(number(&results, "pc"), 0.3, number(&results, "pc_systematic"));
    assert_near(number(&results, "pc_error"), 2e-6, 1e-6);
    assert_near(number(&results, "hull_dimension"), 1.6, 1e-4);
    assert_near(number(&results, "width_exponent"), 0.55, 1e-4);
    assert_near(number(&results, "length_exponent"), 0.33, 1e-4);
    assert_false(says(&results, "pc"));
    datasets_free(&results.datasets);
}

TEST(larger_corrections_widen_the_error) {
    struct results results = fit(3, 0);
    assert_true(says(&results, "corrections to pc are larger than usual"));
    assert_near(number(&results, "pc"), 0.3, 4 * number(&results, "pc_error"));
    datasets_free(&results.datasets);
}

TEST(data_that_no_correction_explains_are_called_a_poor_fit) {
    struct results results = fit(0.1, 0.01);
    assert_true(says(&results, "The fit for pc is poor"));
    datasets_free(&results.datasets);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(corrections_of_the_usual_size_are_removed),
        cmocka_unit_test(larger_corrections_widen_the_error),
        cmocka_unit_test(data_that_no_correction_explains_are_called_a_poor_fit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
