#include "frontier.h"

const struct parameter frontier_parameters[] = {
    LATTICE_PARAMETER,
    LATTICE_DIMENSION_PARAMETER,
    LATTICE_MODEL_PARAMETER,
    {"gradient", PARAMETER_REAL, "[0.0128, 0.0032, 0.0008, 0.0004, 0.0002]", 5e-6, 0.5,
     .flags = PARAMETER_LIST | PARAMETER_GROWS,
     .help = "The rise of p per unit length, across the first lattice vector. The unit is the "
             "square root of the area per site: one spacing of the square lattice."},
    {"samples", PARAMETER_INTEGER, "1e8", 1, 1e15, .flags = PARAMETER_GROWS,
     .help = "Decided sites or bonds per gradient, not counting the start-up transients. It is "
             "rounded up to whole walks."},
    {"emphasis", PARAMETER_REAL, "0", 0, 2, .flags = PARAMETER_GROWS,
     .help = "The gradient g gets samples * (steepest / g)^emphasis. About 0.75 gives the best pc "
             "for the time spent."},
    {"picture_steps", PARAMETER_INTEGER, "0", 0, 1e6, .flags = PARAMETER_ANALYSIS,
     .help = "Steps of one further walk to store, with coordinates."},
    {"picture_gradient", PARAMETER_REAL, NULL, 5e-6, 0.5,
     .flags = PARAMETER_OPTIONAL | PARAMETER_ANALYSIS,
     .help = "The gradient of that walk. Without it: the first of the list."},
    {0},
};

enum { ERROR = RESULT_ERROR, SHOWN = RESULT_SHOWN };

const struct result_spec frontier_results[] = {
    {"gradient", "gradient", 0, "Rise of p per unit length, which is sqrt(area per site)"},
    {"n_o", "gradient", SHOWN, "N_o: occupied sites or bonds of the frontier, each counted once"},
    {"n_e", "gradient", SHOWN, "N_e: empty sites or bonds of the frontier, each counted once"},
    {"p_co", "gradient", ERROR | SHOWN, "Mean height of the occupied frontier, as a value of p"},
    {"p_ce", "gradient", ERROR | SHOWN, "Mean height of the empty frontier, as a value of p"},
    {"pc_gradient", "gradient", ERROR | SHOWN,
     "The paper's estimate (N_o p_co + N_e p_ce) / (N_o + N_e)"},
    {"occupied_fraction", "gradient", ERROR | SHOWN,
     "N_o / (N_o + N_e): less noisy than the paper's estimate, and equal to it on average unless "
     "the frontier reaches p = 0 or 1"},
    {"width", "gradient", ERROR | SHOWN,
     "Standard deviation of the frontier's height, in units of sqrt(area per site)"},
    {"length", "gradient", ERROR | SHOWN, "N_o + N_e per unit of distance along the frontier"},
    {"escapes", "gradient", 0,
     "Times that a walk left its window and was repeated in a larger one"},

    {"pc", "", ERROR | SHOWN,
     "Threshold: occupied_fraction at zero gradient. Its error includes the extrapolation's"},
    {"pc_statistical", "", ERROR, "The same, with the statistical error alone"},
    {"pc_systematic", "", SHOWN, "The part of pc's error that comes from the form of the fit"},
    {"pc_fit_quality", "", SHOWN, "Chance of a larger chi-square in that fit"},
    {"hull_dimension", "", ERROR | SHOWN,
     "D_h from length ~ width^(D_h - 1). Its error includes the extrapolation's"},
    {"hull_dimension_statistical", "", ERROR, "The same, with the statistical error alone"},
    {"hull_dimension_systematic", "", 0,
     "The part of hull_dimension's error that comes from the form of the fit"},
    {"hull_fit_quality", "", 0, "Chance of a larger chi-square in that fit"},
    {"width_exponent", "", ERROR | SHOWN, "width ~ gradient^-this, which is nu / (1 + nu)"},
    {"length_exponent", "", ERROR | SHOWN, "length ~ gradient^-this, which is 1 / (1 + nu)"},

    {"walk_from", "walk_step xy", 0,
     "The site on which the walker stands at each step; Cartesian, with p rising to the left of "
     "the first lattice vector"},
    {"walk_to", "walk_step xy", 0,
     "The neighbour that it looks at: it examines that site, or the bond that leads there"},
    {"walk_occupied", "walk_step", 0, "1 if the examined site or bond is occupied: it moves there"},
    {"walk_new", "walk_step", 0, "1 if the examined site or bond is decided in this step"},
    {"walk_p", "walk_step", 0, "Occupation probability of the examined site or bond"},
    {0},
};
