/* Published thresholds and exponents; docs/lattices.md names the sources. A value that was quoted
 * without an error has one unit of its last digit. */
#include "lattice/lattice.h"

#include "base/text.h"

#include <math.h>

#define TRIANGULAR_BOND 0.34729635533386069770 /* 2 sin(pi / 18) */
#define KAGOME_BOND 0.5244049992

static const struct thresholds {
    const char *name;
    struct known_value of_model[2];
} THRESHOLDS[] = {
    {"triangular", {{0.5, 0}, {TRIANGULAR_BOND, 0}}},
    {"honeycomb", {{0.697040230, 5e-9}, {1 - TRIANGULAR_BOND, 0}}},
    {"kagome", {{1 - TRIANGULAR_BOND, 0}, {KAGOME_BOND, 1e-10}}},
    {"dice", {{0.585040, 5e-6}, {1 - KAGOME_BOND, 1e-10}}},
    /* The site threshold is the square root of kagome's. */
    {"3.12.12", {{0.80790076412028433, 0}, {0.7404207989, 1e-10}}},
    {"4.6.12", {{0.7478008, 2e-7}, {0.6937331249, 1e-10}}},
    {"4.8.8", {{0.7297232, 5e-7}, {0.6768031244, 1e-10}}},
    {"3.4.6.4", {{0.62181207, 7e-8}, {0.5248314616, 1e-10}}},
    {"3.3.3.3.6", {{0.579498, 1e-5}, {0.4343283172, 1e-10}}},
    {"3.3.4.3.4", {{0.550806, 1e-5}, {0.4141378566, 1e-10}}},
    {"3.3.3.4.4", {{0.550213, 1e-5}, {0.4196403589, 1e-10}}},
    {"bcc", {{0.2459615, 2e-7}, {0.1802876, 2e-7}}},
    {"fcc", {{0.1992352, 2e-7}, {0.1201638, 2e-7}}},
    {"diamond", {{0.4299870, 4e-7}, {0.3895892, 5e-7}}},
};

static const struct known_value HYPERCUBIC_THRESHOLDS[][2] = {
    {{1, 0}, {1, 0}},
    {{0.59274605079, 1e-11}, {0.5, 0}},
    {{0.31160768, 1.5e-7}, {0.24881185, 1e-7}},
    {{0.19688561, 3e-8}, {0.16013122, 6e-8}},
    {{0.14079633, 4e-8}, {0.11817145, 3e-8}},
    {{0.109016661, 8e-9}, {0.09420165, 2e-8}},
};

struct known_value lattice_known_threshold(const struct lattice *lattice,
                                           enum lattice_model model) {
    if (lattice->is_hypercubic && lattice->dimension <= (int)COUNT_OF(HYPERCUBIC_THRESHOLDS))
        return HYPERCUBIC_THRESHOLDS[lattice->dimension - 1][model];
    for (size_t i = 0; i < COUNT_OF(THRESHOLDS); i++)
        if (text_equal(lattice->name, THRESHOLDS[i].name))
            return THRESHOLDS[i].of_model[model];
    return (struct known_value){NAN, NAN};
}

struct known_exponents lattice_known_exponents(int dimension) {
    // clang-format off
    static const struct known_exponents BY_DIMENSION[] = {
        {{1}, {0}, {1}, {2}, {1}, {1}},
        {{4.0 / 3}, {5.0 / 36}, {91.0 / 48}, {187.0 / 91}, {1.13077, 2e-5}, {1.56, 0.01}},
        {{0.8764, 12e-4}, {0.4181, 6e-4}, {2.52295, 15e-5}, {2.18909, 5e-5}, {1.3756, 3e-4}, {2}},
        {{0.6845, 23e-4}, {0.654, 2e-3}, {3.0446, 7e-4}, {2.3142, 5e-4}, {1.6042, 5e-4}, {2.4}},
        {{0.5737, 33e-4}, {0.846, 5e-3}, {3.5260, 14e-4}, {2.4177, 3e-4}, {1.8137, 16e-4},
         {2.8, 0.1}},
        {{0.5}, {1}, {4}, {2.5}, {2}, {NAN, NAN}}, /* mean field, from six dimensions on */
    };
    // clang-format on
    int rows = (int)COUNT_OF(BY_DIMENSION);
    return BY_DIMENSION[(dimension < rows ? dimension : rows) - 1];
}
