#include "setup.h"

#define SETUP struct sweep_setup
const struct key sweep_keys[] = {
    LATTICE_KEYS,
    {KEY(size), NULL, 2, 1e7, KEY_OPTIONAL | KEY_GROWS,
     "Unit cells along each side of the torus. The fits need three sizes, and four to be "
     "tested. Without it: five small sizes that suit the dimension.",
     AT_MOST(MOST_SIZES, "sizes; six to ten are enough")},
    {KEY(samples), "1e4", 1, 1e15, KEY_GROWS, "Sweeps per size."},
    {KEY(p_max), "1", 1e-3, 1, 0,
     "The sweeps end here, which saves time where the threshold is low. It must lie beyond "
     "the transition of the smallest size.",
     EXCLUDED_BY(correlation_length, "a potential is swept over all energies; remove this key")},
    {KEY(wrapping_only), "false",
     .help = "Measures only wrapping, and from it pc and nu, with the same values in less time. "
             "Leaves out all that needs the clusters' sizes or number, such as beta."},
    {KEY(p), NULL, 0, 1, KEY_OPTIONAL | KEY_ANALYSIS,
     "Where the curves are stored. Without it: 201 values from 0 to p_max, dense around "
     "the transition.",
     EXCLUDED_BY(correlation_length, "with a potential the curves go by energy; remove this key")},
    {KEY(omega), NULL, 0.1, 10, KEY_OPTIONAL | KEY_ANALYSIS | KEY_SORTED,
     "The exponent of the correction to scaling, or the two ends of its range. Without it: "
     "up to 2, from 1 in two and three dimensions, 0.5 in four and five, and 0.25 above.",
     AT_MOST(2, "values; give one, or the two ends of a range")},
    {KEY(correlation_length), NULL, 1e-6, 1e6, KEY_OPTIONAL,
     "Selects the high-field model: sites fill in the order of a Gaussian potential with "
     "mean 0 and <V(0) V(r)> = exp(-r^2 / (2 length^2)), in the lattice's Cartesian units."},
    {KEY(picture_size), NULL, 2, 2048, KEY_OPTIONAL | KEY_ANALYSIS,
     "Stores one sample of the potential, with this many cells along each side.",
     NEEDS(correlation_length, "the picture is of the potential, so give correlation_length too")},
    {0},
};

#define RESULTS struct sweep_results
const struct result_spec sweep_result_specs[] = {
    {RESULT(size), "size", 0, "Unit cells along each side"},
    {RESULT(p), "p", 0, "Probability that a site or bond is occupied"},
    {RESULT(energy), "p", 0,
     "The energy that fills a share p of the potential, in standard deviations"},
    {RESULT(wrapping), "size p", WITH_ERROR,
     "Probability of wrapping along a given axis; mean over the axes. All p of a size share their "
     "sweeps, so the errors along every such curve are correlated: fit with replicas, not with the "
     "errors alone"},
    {RESULT(wrapping_any), "size p", WITH_ERROR, "Probability of wrapping along at least one axis"},
    {RESULT(wrapping_all), "size p", WITH_ERROR, "Probability of wrapping along every axis"},
    {RESULT(wrapping_twice), "size p", WITH_ERROR,
     "Probability of two independent windings, in two dimensions"},
    {RESULT(order_parameter), "size p", WITH_ERROR,
     "P: the share of all sites that is in the largest cluster"},
    {RESULT(cluster_density), "size p", WITH_ERROR,
     "Clusters per site; among bonds, isolated sites count"},

    {RESULT(transition_p), "size", WITH_ERROR | SHOWN,
     "Where the criterion is 1/4, or 1/2 in two dimensions. It is wrapping; in two dimensions, the "
     "mean of wrapping_any and wrapping_twice"},
    {RESULT(transition_energy), "size", WITH_ERROR | SHOWN,
     "The same for a potential, as an energy"},
    {RESULT(transition_width), "size", WITH_ERROR | SHOWN,
     "Distance in p or energy over which the criterion rises from 0.1 to 0.5, or to 0.9 in two "
     "dimensions"},
    {RESULT(transition_largest_cluster), "size", WITH_ERROR | SHOWN,
     "Sites in the largest cluster at each size's transition"},

    {RESULT(critical_energy), "", WITH_ERROR | SHOWN,
     "Energy at which the potential percolates, in standard deviations from its mean"},
    {RESULT(pc), "", WITH_ERROR | SHOWN,
     "Percolation threshold. Errors of fits include their systematic part"},
    {RESULT(nu), "", WITH_ERROR | SHOWN,
     "Exponent of the correlation length, from transition_width"},
    {RESULT(beta), "", WITH_ERROR | SHOWN, "Exponent of the order parameter, from P and its slope"},
    {RESULT(fractal_dimension), "", WITH_ERROR | SHOWN, "D, from transition_largest_cluster"},
    {RESULT(hyperscaling), "", WITH_ERROR | SHOWN, "beta - (d - D) nu, which should vanish"},
    {RESULT(critical_wrapping), "", WITH_ERROR | SHOWN,
     "wrapping at the threshold, for infinite size"},
    {RESULT(critical_wrapping_any), "", WITH_ERROR | SHOWN,
     "wrapping_any at the threshold, for infinite size"},
    {RESULT(critical_wrapping_all), "", WITH_ERROR | SHOWN,
     "wrapping_all at the threshold, for infinite size"},
    {RESULT(critical_cluster_density), "", WITH_ERROR | SHOWN,
     "cluster_density at the threshold, for infinite size"},

    {"pc_systematic", SYSTEMATIC_OF(pc), "", 0,
     "The part of pc_error that comes from the choice of fit"},
    {"nu_systematic", SYSTEMATIC_OF(nu), "", 0,
     "The part of nu_error that comes from the choice of fit"},
    {"beta_systematic", SYSTEMATIC_OF(beta), "", 0,
     "The part of beta_error that comes from the choice of fit"},
    {"fractal_dimension_systematic", SYSTEMATIC_OF(fractal_dimension), "", 0,
     "The part of fractal_dimension_error that comes from the choice of fit"},
    {"pc_quality", QUALITY_OF(pc), "", SHOWN,
     "Chance of a larger chi-square in the best fit of pc; poor below 0.001"},
    {"nu_quality", QUALITY_OF(nu), "", SHOWN,
     "Chance of a larger chi-square in the best fit of nu"},
    {"beta_quality", QUALITY_OF(beta), "", SHOWN,
     "Chance of a larger chi-square in the worse of beta's two fits"},
    {"fractal_dimension_quality", QUALITY_OF(fractal_dimension), "", SHOWN,
     "Chance of a larger chi-square in the best fit of D"},

    {RESULT(potential), "potential_row potential_column", 0,
     "One sample of the potential, in standard deviations"},
    {RESULT(potential_x), "potential_row potential_column", 0, "Cartesian x of each of its sites"},
    {RESULT(potential_y), "potential_row potential_column", 0, "Cartesian y of each of its sites"},
    {0},
};
