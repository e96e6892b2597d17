/* From checked parameters to a study, or to a refusal. */
#include "potential.h"
#include "study.h"
#include "torus.h"

#include "base/memory.h"

#include <math.h>

static const double MOST_ELEMENTS = 2e9, MOST_PICTURE_SITES = 0x1p22;

enum { DEFAULT_SIZE_COUNT = 5 };
static const int DEFAULT_SIZES[LATTICE_MAX_DIMENSION][DEFAULT_SIZE_COUNT] = {
    {8, 16, 32, 64, 128}, {8, 16, 32, 64, 128}, {6, 8, 12, 16, 24}, {4, 6, 8, 10, 12},
    {5, 6, 7, 8, 10},     {6, 7, 8, 9, 10},     {2, 3, 4, 5, 6},
};

static bool read_potential(struct sweep_study *study, struct error *error) {
    const struct value *parameters = study->parameters;
    const struct value *length = value_member(parameters, "correlation_length");
    const struct value *picture = value_member(parameters, "picture_size");
    const struct value *p_max = parameter_value(parameters, "p_max");
    if (!length) {
        study->highest = p_max->real;
        return !picture || REFUSE(error, picture,
                                  "it would be ignored; the picture is of the potential, so give "
                                  "correlation_length too");
    }
    if (study->lattice->dimension != 2)
        return REFUSE(error, length, "the potential needs a lattice in two dimensions");
    if (study->model != MODEL_SITE)
        return REFUSE(error, length, "the potential fills sites; use model = \"site\"");
    if (p_max->real != 1)
        return REFUSE(error, p_max, "a potential is swept over all energies; remove this key");
    double least = potential_least_length(study->lattice);
    if (length->real < least * (1 - 1e-6))
        return REFUSE(error, length, "this lattice's cells cannot resolve it; give %.7g or more",
                      least);
    study->length = length->real;
    study->lowest = -POTENTIAL_RANGE;
    study->highest = POTENTIAL_RANGE;
    study->picture_size = picture ? (int)picture->integer : 0;
    return true;
}

static bool check_size(const struct sweep_study *study, int size, const struct value *key,
                       struct error *error) {
    struct torus_counts counts = torus_count(study->lattice, study->model, size);
    if (size <= study->lattice->reach)
        return REFUSE(error, key, "a bond would reach round a torus of size %d; use %d or more",
                      size, study->lattice->reach + 1);
    if (fmax(fmax(counts.sites, counts.elements), counts.steps) > MOST_ELEMENTS)
        return REFUSE(error, key,
                      "size %d has %.3g sites or bonds, and a sweep holds at most %.0g; use a "
                      "smaller size",
                      size, fmax(fmax(counts.sites, counts.elements), counts.steps), MOST_ELEMENTS);
    if (study->length == 0)
        return true;
    double least = potential_least_size(study->lattice, study->length);
    if (size < least)
        return REFUSE(error, key,
                      "size %d spans fewer than three correlation lengths; use %.0f or more, or a "
                      "shorter correlation_length",
                      size, least);
    if (size > POTENTIAL_MOST_SIZE)
        return REFUSE(error, key, "size %d is too large for a potential; use at most %d", size,
                      POTENTIAL_MOST_SIZE);
    return true;
}

static bool read_sizes(struct sweep_study *study, struct error *error) {
    const struct value *list = value_member(study->parameters, "size");
    if (list && list->count > MOST_SIZES)
        return REFUSE(error, list, "more than %d sizes; six to ten are enough", MOST_SIZES);
    const int *defaults = DEFAULT_SIZES[study->lattice->dimension - 1];
    double least = study->length > 0 ? potential_least_size(study->lattice, study->length)
                                     : study->lattice->reach + 1;
    int factor = (int)fmin(ceil(least / defaults[0]), POTENTIAL_MOST_SIZE);
    study->size_count = list ? list->count : DEFAULT_SIZE_COUNT;
    for (size_t i = 0; i < study->size_count; i++) {
        study->sizes[i] = list ? (int)list->items[i]->integer : factor * defaults[i];
        if (!check_size(study, study->sizes[i], list ? list : study->parameters, error))
            return false;
    }
    return true;
}

static bool check_picture(const struct sweep_study *study, struct error *error) {
    const struct value *key = value_member(study->parameters, "picture_size");
    if (key && torus_count(study->lattice, MODEL_SITE, key->integer).sites > MOST_PICTURE_SITES)
        return REFUSE(error, key, "the picture would have more than %.0f sites; make it smaller",
                      MOST_PICTURE_SITES);
    return !key || check_size(study, study->picture_size, key, error);
}

static bool check_axis(const struct sweep_study *study, struct error *error) {
    const struct value *list = value_member(study->parameters, "p");
    if (list && study->length > 0)
        return REFUSE(error, list, "with a potential the curves go by energy; remove this key");
    for (size_t i = 0; list && i < list->count; i++)
        if (list->items[i]->real > study->highest)
            return REFUSE(error, list, "%g lies beyond the end of the sweeps; raise p_max",
                          list->items[i]->real);
    return true;
}

/* Corrections die out ever more slowly towards six dimensions, where they turn into logarithms. */
static bool read_omega(struct sweep_study *study, struct error *error) {
    const struct value *list = value_member(study->parameters, "omega");
    int dimension = study->lattice->dimension;
    study->omega = (struct scaling_omega){dimension <= 3 ? 1 : dimension <= 5 ? 0.5 : 0.25, 2};
    if (!list)
        return true;
    if (list->count > 2)
        return REFUSE(error, list, "give one value, or the two ends of a range");
    double first = list->items[0]->real, last = list->items[list->count - 1]->real;
    study->omega = (struct scaling_omega){fmin(first, last), fmax(first, last)};
    return true;
}

void *sweep_study_create(const struct value *parameters, struct error *error) {
    struct sweep_study *study = memory_zeroed(1, sizeof *study);
    study->parameters = parameters;
    study->model = parameter_choice(parameters, "model");
    study->samples = (uint64_t)parameter_integer(parameters, "samples");
    study->lattice = lattice_create(parameters, error);
    if (study->lattice && read_potential(study, error) && read_sizes(study, error) &&
        check_picture(study, error) && check_axis(study, error) && read_omega(study, error))
        return study;
    sweep_study_destroy(study);
    return NULL;
}

void sweep_study_destroy(void *model) {
    struct sweep_study *study = model;
    if (study->lattice)
        lattice_destroy(study->lattice);
    free(study);
}

uint32_t sweep_study_last_mark(const struct sweep_study *study, int size) {
    if (study->length > 0)
        return POTENTIAL_LEVELS;
    return marks_last_needed((uint32_t)torus_count(study->lattice, study->model, size).elements,
                             study->highest);
}
