#include "unit.h"

#include "made_up.h"
#include "numeric/random.h"
#include "statistics/scaling.h"

enum { SIZES = 7 };
static const struct scaling_omega OMEGA = {1, 2};

/* y = 3 L^1.9 (1 + L^-omega / 2) for L = 256 down to 4, with the given relative error. */
static void make_points(struct scaling_point *points, double omega, double noise, uint64_t seed) {
    struct random random = random_create(random_key_create(seed, "scaling", "test"), 0, 0);
    for (int i = 0; i < SIZES; i++) {
        double size = 256 >> i, exact = 3 * pow(size, 1.9) * (1 + pow(size, -omega) / 2);
        double groups[GROUPS], sum = 0;
        for (int group = 0; group < GROUPS; group++)
            sum += groups[group] =
                exact * (1 + noise * sqrt(12.0 * GROUPS) * (random_uniform(&random) - 0.5));
        points[i] = (struct scaling_point){size, estimate_exact(sum / GROUPS)};
        for (int group = 0; group < GROUPS; group++)
            points[i].y.replica[1 + group] = (sum - groups[group]) / (GROUPS - 1);
    }
}

TEST(errors_cover_the_true_exponent) {
    enum { TRIALS = 200 };
    double squares = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        struct scaling_point points[SIZES];
        make_points(points, 1 + (double)trial / TRIALS, 1e-3, (uint64_t)trial);
        struct fit fit = scaling_power(points, SIZES, OMEGA);
        double pull = (fit.coefficient[0].value - 1.9) / estimate_error(fit.coefficient[0]);
        squares += pull * pull;
    }
    assert_near(sqrt(squares / TRIALS), 0.85, 0.3);
}

TEST(a_stray_small_size_is_left_out) {
    struct scaling_point points[SIZES];
    make_points(points, 1.5, 1e-3, 1);
    points[SIZES - 1].y = estimate_times(points[SIZES - 1].y, 0.7);
    struct fit fit = scaling_power(points, SIZES, OMEGA);
    struct fit without = scaling_power(points, SIZES - 1, OMEGA);
    assert_near(fit.coefficient[0].value, without.coefficient[0].value, 1e-9);
    assert_near(fit.coefficient[0].value, 1.9, 4 * estimate_error(fit.coefficient[0]));
}

TEST(a_wrong_form_has_a_low_quality) {
    struct scaling_point points[SIZES];
    make_points(points, 1.5, 1e-3, 1);
    struct fit fit = scaling_limit(points, SIZES, OMEGA);
    assert_true(fit_quality(&fit) < 1e-6);
}

/* With y = 1 + 1 / L - 3 / L^2, a fit that knows one correction misses the limit. */
TEST(a_correction_that_all_sizes_share_enters_the_error) {
    struct scaling_point points[4];
    for (int i = 0; i < 4; i++) {
        double size = 8 + 3 * i;
        points[i] =
            (struct scaling_point){size, made_up(1 + 1 / size - 3 / (size * size), 1e-4, 1 + i)};
    }
    struct fit blind = scaling_limit(points, 4, (struct scaling_omega){1, 1});
    struct fit wary = scaling_limit(points, 4, (struct scaling_omega){1, 1, 3});
    assert_true(fabs(blind.coefficient[0].value - 1) > 4 * estimate_error(blind.coefficient[0]));
    assert_near(wary.coefficient[0].value, 1, 1.5 * estimate_error(wary.coefficient[0]));
    assert_true(estimate_error(wary.coefficient[0]) < 0.03);
    assert_null(wary.doubt);
    assert_non_null(scaling_limit(points, 3, OMEGA).doubt);
}

TEST(a_hidden_correction_widens_the_error_and_leaves_the_value) {
    struct scaling_point points[SIZES];
    for (int i = 0; i < SIZES; i++) {
        double size = 4 << i;
        points[i] =
            (struct scaling_point){size, made_up(1 - pow(size, -1.5) + 0.01 / size, 1e-5, 1 + i)};
    }
    struct estimate blind =
        scaling_limit(points, SIZES, (struct scaling_omega){1, 2, 0.3}).coefficient[0];
    struct estimate wary =
        scaling_limit(points, SIZES, (struct scaling_omega){1, 2, 0.3, 0.01}).coefficient[0];
    assert_true(wary.value == blind.value && fabs(blind.value - 1) > 2 * estimate_error(blind));
    assert_near(wary.value, 1, 1.5 * estimate_error(wary));
    assert_true(estimate_error(wary) < 1e-4);
}

TEST(too_few_points_give_no_fit) {
    struct scaling_point points[SIZES];
    make_points(points, 1.5, 1e-3, 1);
    struct fit fit = scaling_power(points, 3, OMEGA);
    assert_true(fit_judge(&fit) == FIT_UNTESTED);
    points[1].y.replica[5] = NAN;
    fit = scaling_power(points, 3, OMEGA);
    assert_true(!fit.fitted && isnan(estimate_error(fit.coefficient[0])));
    assert_false(scaling_power(points, 0, OMEGA).fitted);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_cover_the_true_exponent),
        cmocka_unit_test(a_stray_small_size_is_left_out),
        cmocka_unit_test(a_wrong_form_has_a_low_quality),
        cmocka_unit_test(a_correction_that_all_sizes_share_enters_the_error),
        cmocka_unit_test(a_hidden_correction_widens_the_error_and_leaves_the_value),
        cmocka_unit_test(too_few_points_give_no_fit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
