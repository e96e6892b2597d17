#include "mcrg.h"

#define SETUP struct mcrg
#define FOR_BLOCKING NEEDS_EITHER(blocking_samples, picture, "add blocking_samples or picture")
const struct key mcrg_keys[] = {
    LATTICE_KEYS,
    {KEY(cell), "[4, 8, 16, 32, 64]", 2, HULL_LARGEST_CELL,
     KEY_MAY_BE_EMPTY | KEY_GROWS | KEY_SORTED,
     "Scale factors b: the sides of the cells, in unit cells. pc and nu need three, and "
     "better six or more; [] for blocking alone.",
     AT_MOST(MOST_CELLS, "sizes; ten or twenty are enough")},
    {KEY(samples), "1e4", 1, 1e15, KEY_GROWS, "Realizations per cell size.",
     NEEDS(cell, "blocking takes blocking_samples")},
    SPANNING_KEY,
    {KEY(p), NULL, 0, 1, KEY_OPTIONAL | KEY_ANALYSIS | KEY_SORTED,
     "Where to report R(p). Without it: a grid that resolves the rise of every cell.",
     NEEDS(cell, "blocking takes blocking_p")},
    {KEY(blocking_samples), "0", 0, 1e15, KEY_GROWS,
     "Lattices that are blocked repeatedly, to count how often that changes whether they "
     "span."},
    {KEY(picture), "false", .flags = KEY_ANALYSIS,
     .help = "Store one lattice with its super-lattices, at each blocking_p."},
    {KEY(block), "2", 2, 1024, 0,
     "The scale factor of one blocking step. A block is occupied by the rule `spanning`.",
     FOR_BLOCKING},
    {KEY(blocking_steps), "3", 1, 12, 0, "Successive super-lattices.", FOR_BLOCKING},
    {KEY(blocking_size), NULL, 4, 32768, KEY_OPTIONAL,
     "The side of the lattice that is blocked: a multiple of block^blocking_steps, at "
     "least twice that. Without it: eight times that.",
     FOR_BLOCKING},
    {KEY(blocking_p), NULL, 0, 1, KEY_OPTIONAL | KEY_SORTED,
     "Occupations of the lattice that is blocked. Without it: 0.9, 1 and 1.1 times the "
     "known threshold.",
     AT_MOST(32, "values; use fewer"), FOR_BLOCKING},
    {0},
};

#define RESULTS struct mcrg_results
const struct result_spec mcrg_result_specs[] = {
    {RESULT(cell), "cell", 0, "Scale factor b"},
    {RESULT(p), "p", 0, "Occupation probability"},
    {RESULT(recursion), "cell p", WITH_ERROR,
     "R(p), the probability that the cell spans. The errors along p are correlated: fit with "
     "replicas, not with the errors alone"},
    {RESULT(p_star), "cell", WITH_ERROR | SHOWN, "Fixed point p* of R"},
    {RESULT(lambda), "cell", WITH_ERROR | SHOWN, "Eigenvalue R'(p*)"},
    {RESULT(cell_nu), "cell", WITH_ERROR | SHOWN, "nu(b) = ln b / ln R'(p*)"},
    {RESULT(cell_to_cell_p), "cell", WITH_ERROR | SHOWN,
     "Where R crosses that of the next smaller cell b'"},
    {RESULT(cell_to_cell_nu), "cell", WITH_ERROR | SHOWN,
     "ln(b / b') over ln of the ratio of the slopes there"},
    {RESULT(threshold_mean), "cell", WITH_ERROR,
     "Mean of the p at which a realization first spans"},
    {RESULT(threshold_width), "cell", WITH_ERROR, "Standard deviation of that p"},

    {RESULT(pc), "", WITH_ERROR | SHOWN,
     "Threshold: the limit of threshold_mean. The error includes pc_systematic"},
    {"pc_systematic", SYSTEMATIC_OF(pc), "", 0,
     "Part of pc_error that is due to corrections to scaling"},
    {RESULT(nu), "", WITH_ERROR | SHOWN,
     "Exponent, from threshold_width ~ b^(-1/nu). The error includes nu_systematic"},
    {"nu_systematic", SYSTEMATIC_OF(nu), "", 0,
     "Part of nu_error that is due to corrections to scaling"},
    {RESULT(pc_from_p_star), "", WITH_ERROR | SHOWN,
     "The limit of p_star, with corrections in its error"},
    {RESULT(nu_from_lambda), "", WITH_ERROR | SHOWN,
     "The limit of cell_nu, from lambda ~ b^(1/nu), with corrections in its error"},

    {RESULT(blocking_p), "blocking_p", 0, "Occupation probability of the lattice that is blocked"},
    {RESULT(blocking_step), "blocking_step", 0, "Times blocked; 0 is the lattice itself"},
    {RESULT(blocking_occupation), "blocking_step blocking_p", WITH_ERROR,
     "Occupied fraction of the super-sites or super-bonds"},
    {RESULT(blocking_spanning), "blocking_step blocking_p", WITH_ERROR | SHOWN,
     "Fraction of lattices that span"},
    {RESULT(blocking_gained), "blocking_step blocking_p", WITH_ERROR | SHOWN,
     "Fraction that span after this step but did not before it"},
    {RESULT(blocking_lost), "blocking_step blocking_p", WITH_ERROR | SHOWN,
     "Fraction that spanned before this step but do not after it"},
    {RESULT(blocking_changed), "blocking_step blocking_p", WITH_ERROR,
     "Fraction in which the super-lattice and the original lattice disagree on spanning"},

    {RESULT(picture_step), "picture_element", 0,
     "The blocking step to which a site or bond belongs"},
    {RESULT(picture_position), "picture_element coordinate", 0,
     "Cartesian position of a site or of the centre of its block; of a bond, its start"},
    {RESULT(picture_end), "picture_element coordinate", 0,
     "Cartesian position of the end of a bond"},
    {RESULT(picture_state), "blocking_p picture_element", 0,
     "0 empty, 1 occupied, 2 in a cluster that spans the given direction"},
    {RESULT(picture_label), "blocking_p picture_element", 0,
     "Within a step, the same number for the elements of one cluster; 0 for empty ones"},
    {RESULT(picture_spans), "blocking_step blocking_p", SHOWN, "1 if the pictured lattice spans"},
    {0},
};
