/* The path for hypercubic lattices. It takes 64 sites at a time and never visits a single
 * one. A few operations on words give the runs of joined sites, and one link for each stretch
 * along which two runs touch. A run's number is a count of the start bits below it. A run of n
 * sites about x adds n, n x and n x^2 + n (n^2 - 1) / 12 to its label's moments, as one vector.
 * The only branches that depend on the occupation are the ends of the loops over a word's bits. */
#include "runs.h"

#include "numeric/vector.h"

/* An earlier row next to the one at hand. */
struct neighbour {
    const struct hk_word *words;
    const uint32_t *labels; /* of its slab */
    const uint64_t *bonds;
    bool is_wide; /* a site also touches the sites left and right of the one in this row */
};

ALWAYS_INLINE int find_neighbours(const struct hk_scan *scan, int axes, bool bonds,
                                  struct neighbour *neighbours) {
    const struct hk_grid *grid = &scan->grid;
    int count = 0;
    size_t rows = 1;
    for (int axis = 1; axis < axes; rows *= (size_t)grid->extent[axis++]) {
        if (!scan->cell[axis])
            continue;
        int back = axis == axes - 1;
        /* The chain has no bond along its dummy axis. */
        size_t plane = (size_t)(axis - (axes == 2 && grid->lattice->dimension == 1));
        neighbours[count++] =
            (struct neighbour){.words = scan->runs->words[(scan->cell[axes - 1] - back) & 1] +
                                        (scan->row - (back ? 0 : rows)) * grid->words,
                               .labels = scan->slabs[back].labels,
                               .bonds = bonds ? scan->bits + plane * grid->words : NULL};
    }
    return count;
}

/* With diagonal links: the row before, and in a volume the three nearest of the slab before. */
ALWAYS_INLINE int find_diagonal_neighbours(const struct hk_scan *scan, int axes,
                                           struct neighbour *neighbours) {
    const struct hk_grid *grid = &scan->grid;
    int count = find_neighbours(scan, axes, false, neighbours);
    for (int k = 0; k < count; k++)
        neighbours[k].is_wide = true;
    for (int step = -1; axes == 3 && scan->cell[2] && step <= 1; step += 2)
        if (scan->cell[1] + step >= 0 && scan->cell[1] + step < grid->extent[1])
            neighbours[count++] =
                (struct neighbour){.words = scan->runs->words[(scan->cell[2] - 1) & 1] +
                                            (size_t)(scan->cell[1] + step) * grid->words,
                                   .labels = scan->slabs[1].labels,
                                   .is_wide = grid->diagonal == 3};
    return count;
}

/* Each of the `links` joins the run at its bit to the last run of `other` that starts at or below
 * that bit. */
ALWAYS_INLINE uint32_t *follow(uint64_t links, uint64_t starts, uint32_t *labels,
                               uint64_t other_starts, const uint32_t *other_labels,
                               uint32_t *meeting) {
    for (; links; links &= links - 1) {
        uint64_t up_to = links ^ (links - 1);
        uint32_t *label = labels + __builtin_popcountll(starts & up_to) - 1;
        uint32_t held = *label;
        uint32_t offered = other_labels[(ptrdiff_t)__builtin_popcountll(other_starts & up_to) - 1];
        *label = offered;
        meeting[0] = held;
        meeting[HK_PARTNER] = offered;
        meeting += (held != 0) & (held != offered);
    }
    return meeting;
}

/* Hands the neighbour's labels to the runs that touch it, and notes where two labels meet. */
ALWAYS_INLINE uint32_t *inherit(struct hk_word word, uint32_t *labels,
                                const struct neighbour *neighbour, size_t w, bool bonds,
                                uint32_t *meeting) {
    struct hk_word other = neighbour->words[w];
    const uint32_t *other_labels = neighbour->labels + other.first;
    uint64_t links =
        (word.starts | word.joined) & (bonds ? neighbour->bonds[w] : other.starts | other.joined);
    links &= ~(links << 1 & word.joined & other.joined);
    return follow(links, word.starts, labels, other.starts, other_labels, meeting);
}

/* A diagonal link matters only at the end of a run that faces an empty site. The labels of a row's
 * runs follow each other across its words, so the run beyond that site is the next or the last. */
ALWAYS_INLINE uint32_t *inherit_diagonally(struct hk_word word, uint32_t *labels,
                                           const struct neighbour *neighbour, size_t w,
                                           size_t words, uint32_t *meeting) {
    const struct hk_word *other = neighbour->words + w;
    const uint32_t *other_labels = neighbour->labels + other->first;
    uint64_t faced = other->starts | other->joined;
    uint64_t left = faced << 1 | (w ? (other[-1].starts | other[-1].joined) >> 63 : 0);
    uint64_t right = faced >> 1 | (w + 1 < words ? other[1].starts << 63 : 0);
    uint64_t ends = (word.starts | word.joined) & ~(word.joined >> 1);
    meeting = follow(word.starts & ~faced & left, word.starts, labels, other->starts, other_labels,
                     meeting);
    return follow(ends & ~faced & right, word.starts, labels, other->starts, other_labels + 1,
                  meeting);
}

/* Gives new labels, from `unused` on, to the runs without one, and adds each run to its label.
 * `site` holds the moments of the word's first site. */
ALWAYS_INLINE uint32_t add_runs(const struct hk_runs *runs, struct hk_word word, uint32_t *labels,
                                uint32_t unused, const double *site, double *all, int stride) {
    const double x = site[MOMENT_FIRST];
    const hk_quad first = {1, site[MOMENT_SQUARE] + x * x, x, site[MOMENT_FIRST + 1]};
    const hk_quad slope = {0, 2 * x, 1, 0};
    uint64_t ends = (word.starts | word.joined) & ~(word.joined >> 1);
    for (uint64_t starts = word.starts; starts; starts &= starts - 1, ends &= ends - 1) {
        size_t start = (size_t)__builtin_ctzll(starts), end = (size_t)__builtin_ctzll(ends);
        uint32_t is_new = !*labels, label = *labels | (unused & -is_new);
        *labels++ = label;
        unused += is_new;
        double *moments = all + label * (size_t)stride, length = runs->length[end - start];
        hk_quad middle = first + runs->middle[start + end] *
                                     (slope + *(const hk_quad *)runs->of_middle[start + end]);
        *(hk_quad *)moments += length * middle + *(const hk_quad *)runs->of_length[end - start];
        for (int i = 4; i < stride; i += 2)
            *(hk_pair *)(moments + i) += length * *(const hk_pair *)(site + i);
    }
    return unused;
}

ALWAYS_INLINE void label_words(struct hk_scan *scan, struct hk_word *words, int axes, bool bonds,
                               bool diagonal) {
    struct hk_forest *forest = &scan->forest;
    struct neighbour neighbours[HK_AXES];
    const int neighbour_count = diagonal ? find_diagonal_neighbours(scan, axes, neighbours)
                                         : find_neighbours(scan, axes, bonds, neighbours);
    /* The square of x is added word by word. */
    double site[MOMENT_FIRST + HK_AXES + 1] = {0};
    for (int axis = 0; axis < axes; axis++) {
        site[MOMENT_FIRST + axis] = scan->origin[axis];
        site[MOMENT_SQUARE] += axis ? scan->origin[axis] * scan->origin[axis] : 0;
    }
    uint32_t *meeting = forest->next_meeting;
    uint32_t unused = forest->count, last_label = 0;
    size_t count = scan->slabs[0].count;
    for (size_t w = 0, end = scan->grid.words; w < end; w++, site[MOMENT_FIRST] += 64) {
        uint64_t inside = hk_inside(&scan->grid, w);
        uint64_t bits = scan->bits[w] & inside, occupied = bonds ? inside : bits;
        uint64_t joined = bits & occupied << 1;
        struct hk_word word = words[w] = (struct hk_word){occupied & ~joined, joined, count};
        uint32_t *labels = scan->slabs[0].labels + count;
        memset(labels, 0, 32 * sizeof *labels);
        if (bonds)
            memset(labels + 32, 0, 32 * sizeof *labels);
        labels[0] = last_label & -(uint32_t)(bits & 1);
        for (int k = 0; (diagonal || k < axes - 1) && k < neighbour_count; k++) {
            meeting = inherit(word, labels, &neighbours[k], w, bonds, meeting);
            if (diagonal && neighbours[k].is_wide)
                meeting = inherit_diagonally(word, labels, &neighbours[k], w, end, meeting);
        }
        unused = add_runs(scan->runs, word, labels, unused, site, forest->moments, hk_stride(axes));
        size_t runs = (size_t)__builtin_popcountll(word.starts);
        last_label = labels[runs - (runs > 0)] & -(uint32_t)(occupied >> 63);
        count += runs;
        meeting = hk_forest_make_room(forest, meeting);
    }
    scan->slabs[0].count = count;
    forest->next_meeting = meeting;
    forest->count = unused;
}

ALWAYS_INLINE uint32_t label_at(const struct hk_word *words, const uint32_t *labels, size_t x) {
    const struct hk_word *word = &words[x / 64];
    size_t runs = (size_t)__builtin_popcountll(word->starts << (63 - x % 64));
    return labels[word->first + runs - (runs > 0)] &
           -(uint32_t)((word->starts | word->joined) >> x % 64 & 1);
}

const uint32_t *SIMD_NAME(hk_label_runs)(struct hk_scan *scan, bool whole) {
    const struct hk_grid *grid = &scan->grid;
    struct hk_word *words =
        scan->runs->words[scan->cell[grid->axes - 1] & 1] + scan->row * grid->words;
    bool bonds = grid->model == MODEL_BOND;
    if (grid->diagonal)
        grid->axes == 2 ? label_words(scan, words, 2, false, true)
                        : label_words(scan, words, 3, false, true);
    else if (grid->axes == 2)
        bonds ? label_words(scan, words, 2, true, false)
              : label_words(scan, words, 2, false, false);
    else if (grid->axes == 3)
        bonds ? label_words(scan, words, 3, true, false)
              : label_words(scan, words, 3, false, false);
    else
        label_words(scan, words, grid->axes, bonds, false);

    uint32_t *site_labels = scan->runs->site_labels;
    size_t last = grid->row_sites - 1;
    for (size_t x = 0, end = whole ? last : 1; x < end; x++)
        site_labels[x] = label_at(words, scan->slabs[0].labels, x);
    site_labels[last] = label_at(words, scan->slabs[0].labels, last);
    return site_labels;
}
