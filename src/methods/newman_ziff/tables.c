#include "study.h"

enum { OPTIONAL = PARAMETER_OPTIONAL, LIST = PARAMETER_LIST, ANALYSIS = PARAMETER_ANALYSIS };

const struct parameter sweep_parameters[] = {
    LATTICE_PARAMETER,
    LATTICE_DIMENSION_PARAMETER,
    LATTICE_MODEL_PARAMETER,
    {"size", PARAMETER_INTEGER, NULL, 2, 1e7, .flags = OPTIONAL | LIST | PARAMETER_GROWS,
     .help = "Unit cells along each side of the torus. The fits need three sizes, and four to be "
             "tested. Without it: five small sizes that suit the dimension."},
    {"samples", PARAMETER_INTEGER, "1e4", 1, 1e15, .flags = PARAMETER_GROWS,
     .help = "Sweeps per size."},
    {"p_max", PARAMETER_REAL, "1", 1e-3, 1,
     .help = "The sweeps end here, which saves time where the threshold is low. It must lie beyond "
             "the transition of the smallest size."},
    {"p", PARAMETER_REAL, NULL, 0, 1, .flags = OPTIONAL | LIST | ANALYSIS,
     .help = "Where the curves are stored. Without it: 201 values from 0 to p_max, dense around "
             "the transition."},
    {"omega", PARAMETER_REAL, NULL, 0.1, 10, .flags = OPTIONAL | LIST | ANALYSIS,
     .help = "The exponent of the correction to scaling, or the two ends of its range. Without it: "
             "up to 2, from 1 in two and three dimensions, 0.5 in four and five, and 0.25 above."},
    {"correlation_length", PARAMETER_REAL, NULL, 1e-6, 1e6, .flags = OPTIONAL,
     .help =
         "Selects the high-field model: sites fill in the order of a Gaussian potential with "
         "mean 0 and <V(0) V(r)> = exp(-r^2 / (2 length^2)), in the lattice's Cartesian units."},
    {"picture_size", PARAMETER_INTEGER, NULL, 2, 2048, .flags = OPTIONAL | ANALYSIS,
     .help = "Stores one sample of the potential, with this many cells along each side."},
    {0},
};

enum { ERROR = RESULT_ERROR, SHOWN = RESULT_SHOWN };

const struct result_spec sweep_results[] = {
    {"size", "size", 0, "Unit cells along each side"},
    {"p", "p", 0, "Probability that a site or bond is occupied"},
    {"energy", "p", 0, "The energy that fills a share p of the potential, in standard deviations"},
    {"wrapping", "size p", ERROR, "Probability of wrapping along a given axis; mean over the axes"},
    {"wrapping_any", "size p", ERROR, "Probability of wrapping along at least one axis"},
    {"wrapping_all", "size p", ERROR, "Probability of wrapping along every axis"},
    {"wrapping_twice", "size p", ERROR,
     "Probability of two independent windings, in two dimensions"},
    {"order_parameter", "size p", ERROR,
     "P: the share of all sites that is in the largest cluster"},
    {"cluster_density", "size p", ERROR, "Clusters per site; among bonds, isolated sites count"},

    {"transition_p", "size", ERROR | SHOWN,
     "Where the criterion is 1/4, or 1/2 in two dimensions. It is wrapping; in two dimensions, the "
     "mean of wrapping_any and wrapping_twice"},
    {"transition_energy", "size", ERROR | SHOWN, "The same for a potential, as an energy"},
    {"transition_width", "size", ERROR | SHOWN,
     "Distance in p or energy over which the criterion rises from 0.1 to 0.5, or to 0.9 in two "
     "dimensions"},
    {"transition_largest_cluster", "size", ERROR | SHOWN,
     "Sites in the largest cluster at each size's transition"},

    {"critical_energy", "", ERROR | SHOWN,
     "Energy at which the potential percolates, in standard deviations from its mean"},
    {"pc", "", ERROR | SHOWN,
     "Percolation threshold. Errors of fits include their systematic part"},
    {"nu", "", ERROR | SHOWN, "Exponent of the correlation length, from transition_width"},
    {"beta", "", ERROR | SHOWN, "Exponent of the order parameter, from P and its slope"},
    {"fractal_dimension", "", ERROR | SHOWN, "D, from transition_largest_cluster"},
    {"hyperscaling", "", ERROR | SHOWN, "beta - (d - D) nu, which should vanish"},
    {"critical_wrapping", "", ERROR | SHOWN, "wrapping at the threshold, for infinite size"},
    {"critical_wrapping_any", "", ERROR | SHOWN,
     "wrapping_any at the threshold, for infinite size"},
    {"critical_wrapping_all", "", ERROR | SHOWN,
     "wrapping_all at the threshold, for infinite size"},
    {"critical_cluster_density", "", ERROR | SHOWN,
     "cluster_density at the threshold, for infinite size"},

    {"pc_systematic", "", 0, "The part of pc_error that comes from the choice of fit"},
    {"nu_systematic", "", 0, "The part of nu_error that comes from the choice of fit"},
    {"beta_systematic", "", 0, "The part of beta_error that comes from the choice of fit"},
    {"fractal_dimension_systematic", "", 0,
     "The part of fractal_dimension_error that comes from the choice of fit"},
    {"pc_quality", "", SHOWN,
     "Chance of a larger chi-square in the best fit of pc; bad below 0.01"},
    {"nu_quality", "", SHOWN, "Chance of a larger chi-square in the best fit of nu"},
    {"beta_quality", "", SHOWN, "Chance of a larger chi-square in the worse of beta's two fits"},
    {"fractal_dimension_quality", "", SHOWN, "Chance of a larger chi-square in the best fit of D"},

    {"potential", "potential_row potential_column", 0,
     "One sample of the potential, in standard deviations"},
    {"potential_x", "potential_row potential_column", 0, "Cartesian x of each of its sites"},
    {"potential_y", "potential_row potential_column", 0, "Cartesian y of each of its sites"},
    {0},
};
