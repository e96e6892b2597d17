#include "leath.h"

#define SETUP struct leath_setup
const struct key leath_keys[] = {
    LATTICE_KEYS,
    {KEY(p), NULL, 0, 1, KEY_OPTIONAL | KEY_GROWS,
     "Occupation probabilities; all see the same random numbers. A list that brackets the "
     "threshold gives pc. Without it: the known threshold, or 0 with enrichment.",
     AT_MOST(256, "values; split the study")},
    {KEY(samples), "1e4", 1, 1e15, KEY_GROWS,
     "Clusters per p; with enrichment, seeds with all their copies."},
    {KEY(score_samples), NULL, 0, 1e15, KEY_OPTIONAL | KEY_GROWS | KEY_AS_SAMPLES,
     "Further clusters for sigma, nu and beta, of up to a sixteenth of max_sites but at least 1024 "
     "sites; 0 for none. "
     "They are grown unless p is off the known threshold, or size is given. Without it: samples.",
     EXCLUDED_BY(enrichment, "drop it, or the enrichment")},
    {KEY(max_sites), NULL, 8, 1e9, KEY_OPTIONAL,
     "Growth stops after the step in which a cluster reaches this many sites. Without it: "
     "65536, or 256 with enrichment, which allows up to 16384."},
    {KEY(size), NULL, 3, 2e9, KEY_OPTIONAL,
     "Growth also stops at the outermost cells of a box with this many cells along each "
     "side, around the seed.",
     EXCLUDED_BY(enrichment, "drop it, or the enrichment")},
    {KEY(correlation), "true",
     .help = "Measure g(r) and the correlation length. Enrichment never does."},
    {KEY(enrichment), "false",
     .help = "Prune and enrich, to reach the rare large clusters below the threshold. At p = 0 "
             "they are lattice animals (for bonds, lattice trees) of equal weight."},
    {KEY(growth_p), NULL, 1e-3, 0.999, KEY_OPTIONAL,
     "With enrichment, the probability with which clusters are grown before they are "
     "weighted; it affects only the noise. Without it: between p and the known threshold.",
     NEEDS(enrichment, "add enrichment = true;")},
    {KEY(fit_from), NULL, 1, 1e9, KEY_OPTIONAL | KEY_ANALYSIS,
     "The least mass in the fits of the exponents and of pc."},
    {KEY(fit_to), NULL, 1, 1e9, KEY_OPTIONAL | KEY_ANALYSIS, "The greatest mass in those fits."},
    {KEY(pictures), "0", 0, 16, KEY_ANALYSIS, "Sample clusters to keep per p."},
    {KEY(picture_sites), NULL, 2, 1e6, KEY_OPTIONAL | KEY_ANALYSIS,
     "A picture shows the first cluster to reach this many sites or the boundary, or else "
     "the largest of 100000. Without it: max_sites, but at most 10000. With enrichment, "
     "pictures have max_sites, and it must be left out.",
     NEEDS(pictures, "add pictures = 1;")},
    {0},
};

#define RESULTS struct leath_results
const struct result_spec leath_result_specs[] = {
    {RESULT(p), "p", 0, "Occupation probability"},
    {RESULT(cluster_size), "cluster_size", 0,
     "Sites s of a cluster: the lower edge of a bin that ends at the next. With enrichment, just "
     "this size"},
    {RESULT(size_distribution), "p cluster_size", WITH_ERROR,
     "Probability that the seed's cluster has s sites, averaged over the bin. The seed is "
     "occupied, so this is s n_s / p for sites and s n_s for bonds"},
    {RESULT(size_survival), "p cluster_size", WITH_ERROR,
     "Probability of at least s sites, cut-off clusters included"},
    {RESULT(log_weight), "p cluster_size", WITH_ERROR,
     "With enrichment: ln(size_distribution / p^(s-1)). At p = 0, the logarithm of s times the "
     "number of animals per site"},
    {RESULT(effective_samples), "p cluster_size", 0,
     "With enrichment: the number of equally weighted seeds that the estimates are worth"},
    {RESULT(mean_cluster_size), "p cluster_size", WITH_ERROR,
     "Mean sites of the whole clusters in the bin"},
    {RESULT(radius_of_gyration), "p cluster_size", WITH_ERROR,
     "Root mean square radius of gyration of the whole clusters in the bin"},
    {RESULT(step), "step", 0,
     "Growth step, which is the length of the shortest path from the seed"},
    {RESULT(survival), "p step", WITH_ERROR,
     "Probability that the cluster gains a site in this step; NaN where cut-off clusters would "
     "bias it"},
    {RESULT(cut_off), "p", WITH_ERROR | SHOWN,
     "Share of the clusters that reached max_sites or the boundary. Above the threshold it tends "
     "to the chance that an occupied site is in the infinite cluster"},
    {RESULT(mean_size), "p", WITH_ERROR | SHOWN,
     "Mean sites of the seed's cluster, counting an infinite one as 0; NaN if finite clusters "
     "come near the cut-off"},

    {RESULT(mass), "mass", 0, "Sites of a growing cluster: max_sites and its halves"},
    {RESULT(growth_radius), "p mass", WITH_ERROR,
     "Root mean square radius of gyration of all clusters as they reach this mass; with "
     "enrichment, of whole clusters"},
    {RESULT(growth_steps), "p mass", WITH_ERROR, "Mean number of steps in which they reach it"},
    {RESULT(local_fractal_dimension), "p mass", WITH_ERROR,
     "d ln mass / d ln growth_radius, from the mass before to this one"},
    {RESULT(local_shortest_path_exponent), "p mass", WITH_ERROR,
     "Likewise d ln steps / d ln growth_radius"},
    {RESULT(local_tau), "p mass", WITH_ERROR, "Likewise 2 - d ln size_survival / d ln mass"},
    {RESULT(fractal_dimension), "p", WITH_ERROR | SHOWN,
     "D in mass ~ radius^D: the limit of its local values. The error includes the systematic part"},
    {"fractal_dimension_systematic", SYSTEMATIC_OF(fractal_dimension), "p", 0,
     "The part of its error due to the choice of fit"},
    {RESULT(fractal_dimension_known), "p", SHOWN,
     "The published D where it applies: at the known threshold, for compact clusters above it, or "
     "with enrichment below it"},
    {RESULT(shortest_path_exponent), "p", WITH_ERROR | SHOWN,
     "d_min in steps ~ radius^d_min, likewise"},
    {"shortest_path_exponent_systematic", SYSTEMATIC_OF(shortest_path_exponent), "p", 0,
     "The part of its error due to the choice of fit"},
    {RESULT(tau), "p", WITH_ERROR | SHOWN,
     "Fisher's exponent in n_s ~ s^-tau, likewise; for the threshold"},
    {"tau_systematic", SYSTEMATIC_OF(tau), "p", 0,
     "The part of its error due to the choice of fit"},
    {RESULT(score), "p mass", WITH_ERROR, "d ln size_survival / dp at this mass"},
    {RESULT(local_sigma), "p mass", WITH_ERROR,
     "d ln score / d ln mass, from the mass before to this one"},
    {RESULT(sigma), "p", WITH_ERROR | SHOWN,
     "The exponent in score ~ mass^sigma, at the threshold"},
    {RESULT(nu), "p", WITH_ERROR | SHOWN,
     "Exponent of the correlation length, 1 / (sigma D), with D = d / (tau - 1) up to six "
     "dimensions"},
    {RESULT(beta), "p", WITH_ERROR | SHOWN, "Exponent of the order parameter, (tau - 2) / sigma"},
    {RESULT(pc), "", WITH_ERROR | SHOWN,
     "The p at which size_survival is a power law. The error includes the systematic part"},
    {"pc_systematic", SYSTEMATIC_OF(pc), "", 0,
     "The part of its error due to finite masses and to interpolation"},

    {RESULT(r), "r", 0, "Mean distance from the seed of the lattice sites in a ring"},
    {RESULT(g), "p r", WITH_ERROR,
     "Probability that a site at distance r is in the seed's cluster. The error includes what "
     "cut-off clusters would still gain; NaN where that passes a tenth"},
    {RESULT(correlation_length), "p", WITH_ERROR | SHOWN,
     "xi in g(r) ~ r^((1-d)/2) exp(-r/xi); below the threshold only"},
    {RESULT(connectivity_length), "p", WITH_ERROR | SHOWN,
     "Root mean square distance of two sites of the same finite cluster; NaN like mean_size"},

    {RESULT(picture_p), "picture", 0, "The p of each sample cluster"},
    {RESULT(picture_index), "picture_site", 0, "The sample cluster to which a site belongs"},
    {RESULT(picture_position), "picture_site picture_axis", 0, "Cartesian position, from the seed"},
    {RESULT(picture_state), "picture_site", 0,
     "0 empty, 1 occupied, 2 undecided. For bonds: 1 in the cluster, 0 a neighbour behind empty "
     "bonds, 2 one behind an undecided bond"},
    {RESULT(picture_step), "picture_site", 0, "The step in which a site was, or would be, decided"},
    {RESULT(picture_bonds), "picture_bond picture_end", 0,
     "For bonds: the two sites of each occupied bond that was decided, as rows of "
     "picture_position"},
    {0},
};
