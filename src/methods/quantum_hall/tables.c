#include "hall.h"

static const char *const STARTS[] = {"gaussian", "uniform-g", "uniform-t", "value", "file", NULL};
static const char *const HISTOGRAMS[] = {"z", "t", NULL};

const struct parameter hall_parameters[] = {
    {"samples", PARAMETER_INTEGER, "1e7", 1000, 1e15, .help = "RG samples per step."},
    {"steps", PARAMETER_INTEGER, "12", 1, 1000, .flags = PARAMETER_GROWS,
     .help = "Steps of the flow to and at the fixed point. Those at it are averaged."},
    {"cell", PARAMETER_INTEGER, "2", 2, 2, .help = "The cell: 2 is the paper's five saddles."},
    {"start", PARAMETER_CHOICE, "\"gaussian\"", .choices = STARTS,
     .help = "The first distribution: Gaussian in z, uniform in G or in t, the single value "
             "start_z, or the fixed point in start_file."},
    {"start_z", PARAMETER_REAL, "0", -40, 40,
     .help = "The Gaussian's centre, or the single value. G = 1 / (1 + exp(z))."},
    {"start_width", PARAMETER_REAL, "2.2", 1e-3, 40, .help = "The Gaussian's standard deviation."},
    {"start_file", PARAMETER_TEXT, .flags = PARAMETER_OPTIONAL,
     .help = "An earlier result, as \"file.h5:/study\", or as \"file.h5\" for a study of this "
             "one's name."},
    {"bins", PARAMETER_INTEGER, "8192", 16, 65536,
     .help = "Bins of the histogram in z; an even number."},
    {"z_max", PARAMETER_REAL, "32", 4, 40,
     .help = "The histogram covers -z_max to z_max. Mass beyond goes to its edge bins."},
    {"histogram", PARAMETER_CHOICE, "\"z\"", .choices = HISTOGRAMS,
     .help = "The variable in whose bins the distribution passes from step to step. The paper "
             "uses t."},
    {"t_bins", PARAMETER_INTEGER, "1000", 10, 10000, .help = "Bins of P(t) and of P(G)."},
    {"smoothing", PARAMETER_INTEGER, "0", 0, 501,
     .help = "Window of a quadratic Savitzky-Golay filter on the histogram, in bins: 0 for none, "
             "or an odd number from 5."},
    {"symmetrize", PARAMETER_BOOLEAN, "true",
     .help = "Average Q(z) with Q(-z) after each step of the flow. Without it the flow runs away "
             "to G = 0 or 1."},
    {"shifts", PARAMETER_REAL, "[0.02, 0.04]", -1, 1,
     .flags = PARAMETER_LIST | PARAMETER_MAY_BE_EMPTY | PARAMETER_ANALYSIS,
     .help = "Shifts of the fixed point in z, for the paper's estimate of nu. Each runs with both "
             "signs; [] for none."},
    {"shift_steps", PARAMETER_INTEGER, "6", 1, 30, .flags = PARAMETER_GROWS,
     .help = "Steps for which each shifted distribution is followed."},
    {"shift_samples", PARAMETER_INTEGER, NULL, 1000, 1e15, .flags = PARAMETER_OPTIONAL,
     .help = "Samples per shifted step. Without it: a tenth of samples, but at least the smaller "
             "of samples and 1e6."},
    {0},
};

enum { ERROR = RESULT_ERROR, SHOWN = RESULT_SHOWN };

const struct result_spec hall_results[] = {
    {"step", "step", 0, "RG step; 0 is the start"},
    {"z", "z", 0, "Bin centres of the saddle height z = ln((1 - G) / G)"},
    {"t", "t", 0, "Bin centres of the transmission amplitude"},
    {"g", "g", 0, "Bin centres of the conductance G = t^2, in units of e^2/h"},
    {"flow_q_z", "step z", ERROR, "Density Q(z) after each step"},
    {"flow_p_t", "step t", ERROR, "Density P(t) after each step"},
    {"flow_p_g", "step g", ERROR, "Density P(G) after each step"},
    {"flow_mean_g", "step", ERROR | SHOWN, "Mean of G after each step"},
    {"flow_mean_z", "step", ERROR, "Mean of z after each step"},
    {"flow_std_z", "step", ERROR | SHOWN, "Standard deviation of z after each step"},
    {"flow_nu", "step", ERROR | SHOWN, "nu from the linearised map of each step alone"},
    {"flow_change", "step", 0,
     "Largest change of the second, fourth and sixth moments of z / sqrt(z^2 + 25) from the step "
     "before, in standard errors"},

    {"converged", "", SHOWN, "1 if a step came out the same as the one before, within the noise"},
    {"first_averaged_step", "", SHOWN, "First step that enters the fixed point's results"},
    {"last_averaged_step", "", SHOWN, "Last step that enters the fixed point's results"},
    {"q_z", "z", ERROR, "Density Q(z) at the fixed point"},
    {"p_t", "t", ERROR, "Density P(t) at the fixed point"},
    {"p_g", "g", ERROR, "Density P(G) at the fixed point"},
    {"mean_g", "", ERROR | SHOWN, "Mean of G at the fixed point; 1/2 exactly if symmetrised"},
    {"std_z", "", ERROR | SHOWN, "Standard deviation of z at the fixed point"},
    {"kurtosis_z", "", ERROR | SHOWN, "Kurtosis of z at the fixed point; 3 for a Gaussian"},
    {"order", "order", 0, "Order m of a moment"},
    {"moments_g", "order", ERROR | SHOWN, "Central moments of G at the fixed point"},
    {"moments_flat", "order", SHOWN, "Central moments of the flat distribution on 0 to 1"},
    {"gaussian_height", "gaussian", ERROR | SHOWN,
     "Fit of P(t) by three terms height * exp(-(t - centre)^2 / (2 width^2))"},
    {"gaussian_centre", "gaussian", ERROR | SHOWN, "Centres of the three Gaussians"},
    {"gaussian_width", "gaussian", ERROR | SHOWN, "Widths of the three Gaussians"},
    {"gaussian_residual", "", 0, "Root mean square of P(t) minus the fit"},
    {"lambda", "", ERROR | SHOWN, "Leading eigenvalue of the linearised map, b^(1/nu)"},
    {"nu", "", ERROR | SHOWN, "Exponent of the localisation length, from the linearised map"},
    {"irrelevant_exponent", "", ERROR | SHOWN,
     "Leading irrelevant exponent, from the even part of the linearised map"},

    {"shift", "shift", 0, "Shift of the fixed point in z"},
    {"shift_step", "shift_step", 0, "Steps n since the shift"},
    {"magnification", "magnification", 0, "b^n, for n from 1"},
    {"shift_mean_g", "shift shift_step", ERROR, "Mean G_n of the shifted flows; column 0 is G_0"},
    {"shift_mean_z", "shift shift_step", ERROR, "Mean of z of the shifted flows"},
    {"shift_peak_z", "shift shift_step", ERROR, "Peak of the smoothed Q(z) of the shifted flows"},
    {"nu_n_g", "magnification", ERROR | SHOWN, "The paper's n ln b / ln(dG_n / dG_0)"},
    {"nu_n_z", "magnification", ERROR | SHOWN, "The same, following the mean of z"},
    {"nu_n_peak", "magnification", ERROR | SHOWN, "The same, following the peak of Q(z)"},
    {"nu_shift", "", ERROR | SHOWN,
     "nu from the growth of dG_n / dG_0 after the first three steps, which hold the transient"},
    {0},
};
