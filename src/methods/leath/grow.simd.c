/* Grows one cluster, shell by shell. */
#include "shell.h"

ALWAYS_INLINE enum leath_fate grow(struct leath_growth *growth, bool bonds, size_t previous,
                                   struct leath_disorder disorder, const struct chunk *chunk) {
    const struct leath_code *code = growth->code;
    const size_t batch_sites = BATCH / (unsigned)code->most_neighbours;
    struct leath_shell shell = growth->last;
    for (int bits = 0;;) {
        growth->last = shell;
        if (growth->shell_ends)
            buffer_append(growth->shell_ends, &growth->last.end, sizeof shell.end);
        while (shell.end >= growth->rungs[growth->rungs_reached])
            growth->at_rung[growth->rungs_reached++] = shell;
        if (shell.end >= growth->max_sites)
            return LEATH_AT_MAX_SITES;
        if ((int64_t)shell.step * code->reach >= code->below &&
            leath_code_touches_boundary(code, growth->sites + shell.begin, shell.end - shell.begin))
            return LEATH_AT_BOUNDARY;
        if (chunk && chunk_cancelled(chunk))
            return LEATH_CANCELLED;
        size_t end = grow_shell(growth, bonds, NULL, disorder, &bits, previous, shell, batch_sites);
        if (end == shell.end)
            return LEATH_ENDED;
        previous = shell.begin;
        shell = (struct leath_shell){shell.end, end, shell.step + 1};
    }
}

enum leath_fate SIMD_NAME(leath_grow_on)(struct leath_growth *growth, size_t previous,
                                         struct leath_disorder disorder,
                                         const struct chunk *chunk) {
    return growth->model == MODEL_BOND ? grow(growth, true, previous, disorder, chunk)
                                       : grow(growth, false, previous, disorder, chunk);
}

enum leath_fate SIMD_NAME(leath_grow)(struct leath_growth *growth, uint64_t seed,
                                      struct leath_disorder disorder, const struct chunk *chunk) {
    leath_growth_reserve(growth, 1);
    growth->sites[0] = seed;
    growth->last = (struct leath_shell){.end = 1};
    growth->rungs_reached = 0;
    return SIMD_NAME(leath_grow_on)(growth, 0, disorder, chunk);
}
