#include "leath.h"

const struct parameter leath_parameters[] = {
    LATTICE_PARAMETER,
    LATTICE_DIMENSION_PARAMETER,
    LATTICE_MODEL_PARAMETER,
    {"p", PARAMETER_REAL, NULL, 0, 1,
     .flags = PARAMETER_LIST | PARAMETER_OPTIONAL | PARAMETER_GROWS,
     .help = "Occupation probabilities; all see the same random numbers. A list that brackets the "
             "threshold gives pc. Without it: the known threshold, or 0 with enrichment."},
    {"samples", PARAMETER_INTEGER, "1e4", 1, 1e15, .flags = PARAMETER_GROWS,
     .help = "Clusters per p; with enrichment, seeds with all their copies."},
    {"max_sites", PARAMETER_INTEGER, NULL, 8, 1e9, .flags = PARAMETER_OPTIONAL,
     .help = "Growth stops after the step in which a cluster reaches this many sites. Without it: "
             "65536, or 256 with enrichment, which allows up to 16384."},
    {"size", PARAMETER_INTEGER, NULL, 3, 2e9, .flags = PARAMETER_OPTIONAL,
     .help = "Growth also stops at the outermost cells of a box with this many cells along each "
             "side, around the seed."},
    {"correlation", PARAMETER_BOOLEAN, "true",
     .help = "Measure g(r) and the correlation length. Enrichment never does."},
    {"enrichment", PARAMETER_BOOLEAN, "false",
     .help = "Prune and enrich, to reach the rare large clusters below the threshold. At p = 0 "
             "they are lattice animals (for bonds, lattice trees) of equal weight."},
    {"growth_p", PARAMETER_REAL, NULL, 1e-3, 0.999, .flags = PARAMETER_OPTIONAL,
     .help = "With enrichment, the probability with which clusters are grown before they are "
             "weighted; it affects only the noise. Without it: between p and the known threshold."},
    {"pictures", PARAMETER_INTEGER, "0", 0, 16, .flags = PARAMETER_ANALYSIS,
     .help = "Sample clusters to keep per p."},
    {"picture_sites", PARAMETER_INTEGER, NULL, 2, 1e6,
     .flags = PARAMETER_OPTIONAL | PARAMETER_ANALYSIS,
     .help = "A picture shows the first cluster to reach this many sites or the boundary, or else "
             "the largest of 100000. Without it: max_sites, but at most 10000. With enrichment, "
             "pictures have max_sites."},
    {0},
};

enum { ERROR = RESULT_ERROR, SHOWN = RESULT_SHOWN };

const struct result_spec leath_results[] = {
    {"p", "p", 0, "Occupation probability"},
    {"cluster_size", "cluster_size", 0,
     "Sites s of a cluster: the lower edge of a bin that ends at the next. With enrichment, just "
     "this size"},
    {"size_distribution", "p cluster_size", ERROR,
     "Probability that the seed's cluster has s sites, averaged over the bin. The seed is "
     "occupied, so this is s n_s / p for sites and s n_s for bonds"},
    {"size_survival", "p cluster_size", ERROR,
     "Probability of at least s sites, cut-off clusters included"},
    {"log_weight", "p cluster_size", ERROR,
     "With enrichment: ln(size_distribution / p^(s-1)). At p = 0, the logarithm of s times the "
     "number of animals per site"},
    {"effective_samples", "p cluster_size", 0,
     "With enrichment: the number of equally weighted seeds that the estimates are worth"},
    {"mean_cluster_size", "p cluster_size", ERROR, "Mean sites of the whole clusters in the bin"},
    {"radius_of_gyration", "p cluster_size", ERROR,
     "Root mean square radius of gyration of the whole clusters in the bin"},
    {"step", "step", 0, "Growth step, which is the length of the shortest path from the seed"},
    {"survival", "p step", ERROR,
     "Probability that the cluster gains a site in this step; NaN where cut-off clusters would "
     "bias it"},
    {"cut_off", "p", ERROR | SHOWN,
     "Share of the clusters that reached max_sites or the boundary. Above the threshold it tends "
     "to the chance that an occupied site is in the infinite cluster"},
    {"mean_size", "p", ERROR | SHOWN,
     "Mean sites of the seed's cluster, counting an infinite one as 0; NaN if finite clusters "
     "come near the cut-off"},

    {"mass", "mass", 0, "Sites of a growing cluster: max_sites and its halves"},
    {"growth_radius", "p mass", ERROR,
     "Root mean square radius of gyration of all clusters as they reach this mass; with "
     "enrichment, of whole clusters"},
    {"growth_steps", "p mass", ERROR, "Mean number of steps in which they reach it"},
    {"local_fractal_dimension", "p mass", ERROR,
     "d ln mass / d ln growth_radius, from the mass before to this one"},
    {"local_shortest_path_exponent", "p mass", ERROR, "Likewise d ln steps / d ln growth_radius"},
    {"local_tau", "p mass", ERROR, "Likewise 2 - d ln size_survival / d ln mass"},
    {"fractal_dimension", "p", ERROR | SHOWN,
     "D in mass ~ radius^D: the limit of its local values. The error includes the systematic part"},
    {"fractal_dimension_systematic", "p", 0, "The part of its error due to the choice of fit"},
    {"fractal_dimension_known", "p", SHOWN,
     "The published D at, above or (with enrichment) below the known threshold, for comparison"},
    {"shortest_path_exponent", "p", ERROR | SHOWN, "d_min in steps ~ radius^d_min, likewise"},
    {"shortest_path_exponent_systematic", "p", 0, "The part of its error due to the choice of fit"},
    {"tau", "p", ERROR | SHOWN, "Fisher's exponent in n_s ~ s^-tau, likewise; for the threshold"},
    {"tau_systematic", "p", 0, "The part of its error due to the choice of fit"},
    {"pc", "", ERROR | SHOWN,
     "The p at which size_survival is a power law. The error includes the systematic part"},
    {"pc_systematic", "", 0, "The part of its error due to finite masses and to interpolation"},

    {"r", "r", 0, "Mean distance from the seed of the lattice sites in a ring"},
    {"g", "p r", ERROR,
     "Probability that a site at distance r is in the seed's cluster. The error includes what "
     "cut-off clusters would still gain; NaN where that passes a tenth"},
    {"correlation_length", "p", ERROR | SHOWN,
     "xi in g(r) ~ r^((1-d)/2) exp(-r/xi); below the threshold only"},
    {"connectivity_length", "p", ERROR | SHOWN,
     "Root mean square distance of two sites of the same finite cluster; NaN like mean_size"},

    {"picture_p", "picture", 0, "The p of each sample cluster"},
    {"picture_index", "picture_site", 0, "The sample cluster to which a site belongs"},
    {"picture_position", "picture_site picture_axis", 0, "Cartesian position, from the seed"},
    {"picture_state", "picture_site", 0,
     "0 empty, 1 occupied, 2 undecided. For bonds: 1 in the cluster, 0 a neighbour behind empty "
     "bonds, 2 one behind an undecided bond"},
    {"picture_step", "picture_site", 0, "The step in which a site was, or would be, decided"},
    {"picture_bonds", "picture_bond picture_end", 0,
     "For bonds: the two sites of each occupied bond that was decided, as rows of "
     "picture_position"},
    {0},
};
