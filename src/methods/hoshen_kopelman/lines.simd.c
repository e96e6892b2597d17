/* Labels a line in three passes, none of which branches on a single site.
 * 1. Operations on words pick one site of each run, its seed: the first that has an open link to
 *    an earlier line, and takes the label from there, or else the last, which takes a new label.
 * 2. The labels spread over their runs, and are compared along the remaining open links.
 * 3. Each run adds its moments to those of its label. */
#include "lines.h"

#include "block.h"

ALWAYS_INLINE uint64_t starts_of(struct hk_line_word word) {
    return word.occupied & ~word.joined;
}

/* 64 bits of two words, from bit `shift` modulo 64 of the lower one on. */
ALWAYS_INLINE uint64_t window(uint64_t low, uint64_t high, int shift) {
    return low >> (shift & 63) | high << 1 << (~shift & 63);
}

ALWAYS_INLINE void spread(uint32_t *labels, const uint32_t *list, const struct hk_line_word *words,
                          size_t word_count, int cells) {
    for (size_t w = 0; w < (cells < 64 ? 1 : word_count); w++) {
        uint64_t starts = starts_of(words[w]);
        if (words[w].occupied)
            block_spread(labels + 64 * w, list, starts, cells);
        list += __builtin_popcountll(starts);
    }
}

ALWAYS_INLINE void view_earlier_line(const struct hk_scan *scan, struct hk_view *view, int cells) {
    const struct hk_grid *grid = &scan->grid;
    const struct hk_lines *lines = scan->lines;
    view->words = lines->no_words + 1;
    for (int axis = 1; axis < grid->axes; axis++)
        if ((uint64_t)(scan->cell[axis] + view->offset[axis]) >= (uint64_t)grid->extent[axis])
            return;
    int back = -view->offset[grid->axes - 1];
    size_t line = (scan->row + (size_t)view->row_step) * (size_t)grid->lattice->site_count +
                  (size_t)view->site;
    view->words = lines->words[back] + line * (grid->words + 1) + 1;
    spread(view->labels, scan->slabs[back].labels + lines->first_run[back][line], view->words,
           grid->words, cells);
}

ALWAYS_INLINE void find_runs(const struct hk_scan *scan, const struct hk_line *line,
                             struct hk_line_word *words, bool bonds, bool has_runs) {
    const struct hk_grid *grid = &scan->grid;
    const size_t plane = (size_t)(!bonds ? line->view->site : has_runs ? line->run_bond : 0);
    const uint64_t *bits = scan->bits + plane * grid->words;
    uint64_t before = 0;
    for (size_t w = 0; w < grid->words; w++) {
        uint64_t inside = hk_inside(grid, w), occupied = bonds ? inside : bits[w] & inside;
        uint64_t joined = has_runs ? bits[w] & inside & (occupied << 1 | before >> 63) : 0;
        words[w] = (struct hk_line_word){occupied, joined};
        before = occupied;
    }
}

/* Takes the sites without an open bond out of the line, and counts them. Those at its ends stay,
 * as their bonds may cross a face. */
static void skip_isolated(struct hk_scan *scan, const struct hk_line *line,
                          struct hk_line_word *words) {
    const struct lattice *lattice = scan->grid.lattice;
    const size_t word_count = scan->grid.words, width = (size_t)scan->grid.extent[0];
    uint64_t *linked = memset(scan->lines->open, 0, word_count * sizeof *linked);
    for (int k = 0; k < lattice->sites[line->view->site].neighbour_count; k++) {
        const struct hk_bond_bit bit = line->bond_bits[k];
        const uint64_t *bits = hk_scan_bits(scan, bit.rows_ahead) + bit.plane - (bit.shift < 0);
        size_t w = 0;
        for (; w + LANES_64 <= word_count; w += LANES_64)
            vu64_store(linked + w, vu64_load(linked + w) | vu64_load(bits + w) >> (bit.shift & 63) |
                                       vu64_load(bits + w + 1) << 1 << (~bit.shift & 63));
        for (; w < word_count; w++)
            linked[w] |= window(bits[w], bits[w + 1], bit.shift);
    }
    linked[0] |= bits_below((size_t)lattice->reach);
    for (size_t x = width - (size_t)lattice->reach; x < width; x++)
        linked[x / 64] |= 1ULL << x % 64;
    int64_t isolated = 0;
    for (size_t w = 0; w < word_count; w++) {
        isolated += __builtin_popcountll(words[w].occupied & ~linked[w]);
        words[w].occupied &= linked[w];
    }
    scan->isolated += isolated;
}

/* Leaves out a link if one further back joins the same two runs. */
ALWAYS_INLINE uint64_t open_links(const struct hk_tie *tie, const uint64_t *bits, size_t w,
                                  struct hk_line_word word, bool bonds, bool has_runs) {
    const struct hk_line_word *other = tie->other->words + w - (tie->shift < 0);
    uint64_t open = word.occupied & window(other[0].occupied, other[1].occupied, tie->shift);
    if (bonds)
        open &= window(bits[tie->plane + w], bits[tie->plane + w + 1], tie->plane_shift);
    if (!has_runs)
        return open;
    uint64_t joined = window(other[0].joined, other[1].joined, tie->shift);
    if (bonds)
        return open & ~(open << 1 & word.joined & joined);
    return open & ~((word.joined & (joined | tie->shares_other)) | (joined & tie->shares_site));
}

/* Lists the labels and the cells of the runs, and returns how many there are. */
ALWAYS_INLINE size_t seed_runs(struct hk_scan *scan, const struct hk_line *line, uint32_t *list,
                               bool bonds, bool has_runs, int cells) {
    const struct hk_lines *lines = scan->lines;
    const struct hk_line_word *words = line->view->words;
    const struct hk_tie *ties = line->ties;
    const int giving = line->giving, tie_count = line->tie_count;
    uint32_t *firsts = lines->firsts, *lasts = lines->lasts, *labels = line->view->labels;
    uint32_t unused = scan->forest.count;
    uint64_t *open = lines->open, carry = 0;
    for (size_t w = 0, end = cells < 64 ? 1 : scan->grid.words; w < end; w++, open += tie_count) {
        const struct hk_line_word word = words[w];
        uint64_t linked = 0;
        for (int k = 0; k < tie_count; k++) {
            open[k] = open_links(&ties[k], scan->bits, w, word, bonds, has_runs);
            linked |= k < giving ? open[k] : 0;
        }
        uint64_t starts = starts_of(word), seeds = starts;
        if (has_runs) {
            /* A carry travels from each start to the first site that could be the seed. */
            uint64_t ends = word.occupied & ~window(word.joined, words[w + 1].joined, 1);
            carry = __builtin_add_overflow(~(linked | ends), starts | carry, &seeds);
            seeds &= linked | ends;
            lasts = block_list_cells(lasts, ends, 64 * (uint32_t)w, cells);
        }
        firsts = block_list_cells(firsts, starts, 64 * (uint32_t)w, cells);

        struct block block;
        block_number(&block, seeds & ~linked, unused, cells);
        unused += (uint32_t)__builtin_popcountll(seeds & ~linked);
        uint64_t waiting = seeds;
        for (int k = 0; k < giving; k++) {
            uint64_t taken = open[k] & waiting;
            block_take(&block, taken, ties[k].other->labels + 64 * w + ties[k].shift, cells);
            waiting ^= taken;
            open[k] ^= taken;
        }
        list = block_pack(list, &block, seeds, cells);
        if (!has_runs)
            block_store(labels + 64 * w, &block, cells);
    }
    scan->forest.count = unused;
    return (size_t)(firsts - lines->firsts);
}

ALWAYS_INLINE void note_meetings(struct hk_scan *scan, const struct hk_line *line, bool has_runs,
                                 int cells) {
    uint32_t *meeting = scan->forest.next_meeting;
    const size_t words = cells < 64 ? 1 : scan->grid.words, pitch = (size_t)line->tie_count;
    const uint32_t *labels = line->view->labels;
    /* A single site always takes its label along the first tie, if that is open. */
    for (size_t k = !has_runs && line->giving; k < pitch; k++) {
        const uint32_t *others = line->ties[k].other->labels + line->ties[k].shift;
        const uint64_t *open = scan->lines->open + k;
        for (size_t w = 0; w < words; w++)
            if (open[w * pitch]) {
                meeting =
                    block_meet(meeting, open[w * pitch], labels + 64 * w, others + 64 * w, cells);
                meeting = hk_forest_make_room(&scan->forest, meeting);
            }
    }
    scan->forest.next_meeting = meeting;
}

enum { BATCH = 256, STREAMS = 4 };

/* For a batch of runs: the sums of 1, x and x^2 over their cells, with x counted from `middle`. */
struct sums {
    _Alignas(64) double ones[BATCH], places[BATCH], squares[BATCH];
};

ALWAYS_INLINE vf64 load_cells(const uint32_t *cells) {
#if defined(SIMD_BUILD_AVX512)
    return _mm512_cvtepi32_pd(_mm256_loadu_si256((const __m256i *)cells));
#elif defined(SIMD_BUILD_AVX2)
    return _mm256_cvtepi32_pd(_mm_loadu_si128((const __m128i *)cells));
#else
    return (vf64){(int32_t)cells[0], (int32_t)cells[1]};
#endif
}

ALWAYS_INLINE void sum_runs(struct sums *sums, const uint32_t *firsts, const uint32_t *lasts,
                            size_t count, double middle, bool has_runs) {
    for (size_t i = 0; i < count; i += LANES_64) {
        vf64 places = load_cells(firsts + i) - middle;
        if (has_runs) {
            vf64 last = load_cells(lasts + i) - middle;
            vf64 ones = last - places + 1, centre = (last + places) * 0.5;
            places = ones * centre;
            vf64 squares = places * centre + ones * (ones * ones - 1) * (1. / 12);
            memcpy(sums->ones + i, &ones, sizeof ones);
            memcpy(sums->squares + i, &squares, sizeof squares);
        }
        memcpy(sums->places + i, &places, sizeof places);
    }
}

/* The site in cell x lies at site + x step, so its moments are constant + x linear + x^2 square. */
struct terms {
    hk_quad constant, linear, square; /* of the first four moments */
    hk_pair site[HK_PADDED_AXES / 2], step[HK_PADDED_AXES / 2];
};

ALWAYS_INLINE void find_terms(struct terms *terms, const struct hk_scan *scan,
                              const struct hk_line *line, double middle, int stride) {
    hk_pair site_square = {0}, product = {0}, step_square = {0};
#pragma GCC unroll 4
    for (int k = 0; k < stride / 2 - 1; k++) {
        hk_pair step = terms->step[k] = ((const hk_pair *)scan->grid.vectors[0])[k];
        hk_pair site = terms->site[k] = ((const hk_pair *)scan->origin)[k] + middle * step +
                                        ((const hk_pair *)line->position)[k];
        site_square += site * site;
        product += site * step;
        step_square += step * step;
    }
    const hk_pair site = terms->site[0], step = terms->step[0];
    terms->constant = (hk_quad){1, site_square[0] + site_square[1], site[0], site[1]};
    terms->linear = (hk_quad){0, 2 * (product[0] + product[1]), step[0], step[1]};
    terms->square = (hk_quad){0, step_square[0] + step_square[1], 0, 0};
}

ALWAYS_INLINE void add_run(double *moments, const struct terms *terms, const struct sums *sums,
                           size_t i, bool has_runs, int stride) {
    const double ones = has_runs ? sums->ones[i] : 1, x = sums->places[i];
#if VECTOR_BYTES > 16
    enum { PAIRS_DONE = 2 };
    typedef hk_quad head;
    const head constant = terms->constant, linear = terms->linear, square = terms->square;
#else
    enum { PAIRS_DONE = 1 };
    typedef hk_pair head;
    const head constant = {1, terms->constant[1]}, linear = {0, terms->linear[1]},
               square = {0, terms->square[1]};
#endif
    *(head *)moments += has_runs ? ones * constant + x * linear + sums->squares[i] * square
                                 : constant + x * (linear + x * square);
#pragma GCC unroll 2
    for (int k = PAIRS_DONE; k < stride / 2; k++)
        ((hk_pair *)moments)[k] += ones * terms->site[k - 1] + x * terms->step[k - 1];
}

/* Runs that follow each other often have the same label, and would wait for each other's sums. So
 * several stretches of the line take turns. */
ALWAYS_INLINE void add_moments(struct hk_scan *scan, const struct hk_line *line,
                               const uint32_t *list, size_t count, bool has_runs, int stride) {
    const double middle = (double)(scan->grid.extent[0] >> 1);
    struct terms terms;
    find_terms(&terms, scan, line, middle, stride);
    double *all = scan->forest.moments;
    for (size_t done = 0; done < count; done += BATCH) {
        const uint32_t *labels = list + done;
        struct sums sums;
        size_t some = count - done < BATCH ? count - done : BATCH, stretch = some / STREAMS;
        sum_runs(&sums, scan->lines->firsts + done, scan->lines->lasts + done, some, middle,
                 has_runs);
        for (size_t first = 0; first < stretch; first++)
#pragma GCC unroll 4
            for (size_t stream = 0; stream < STREAMS; stream++) {
                size_t i = first + stream * stretch;
                add_run(all + labels[i] * (size_t)stride, &terms, &sums, i, has_runs, stride);
            }
        for (size_t i = STREAMS * stretch; i < some; i++)
            add_run(all + labels[i] * (size_t)stride, &terms, &sums, i, has_runs, stride);
    }
}

static void add_line(struct hk_scan *scan, const struct hk_line *line, const uint32_t *list,
                     size_t count) {
    const int stride = scan->forest.stride;
    if (stride == 4)
        line->run_bond < 0 ? add_moments(scan, line, list, count, false, 4)
                           : add_moments(scan, line, list, count, true, 4);
    else if (stride == 6)
        line->run_bond < 0 ? add_moments(scan, line, list, count, false, 6)
                           : add_moments(scan, line, list, count, true, 6);
    else if (stride > 6)
        add_moments(scan, line, list, count, line->run_bond >= 0, stride);
}

ALWAYS_INLINE void label_line(struct hk_scan *scan, const struct hk_line *line, bool bonds,
                              bool has_runs, int cells) {
    const struct hk_grid *grid = &scan->grid;
    struct hk_lines *lines = scan->lines;
    struct hk_held *slab = &scan->slabs[0];
    struct hk_view *view = &lines->views[line->view->site];
    size_t index = scan->row * (size_t)grid->lattice->site_count + (size_t)view->site;
    struct hk_line_word *words = lines->words[0] + index * (grid->words + 1) + 1;
    uint32_t *list = slab->labels + slab->count;
    view->words = words;
    find_runs(scan, line, words, bonds, has_runs);
    if (bonds && scan->skips_isolated)
        skip_isolated(scan, line, words);
    size_t count = seed_runs(scan, line, list, bonds, has_runs, cells);
    if (has_runs)
        spread(view->labels, list, words, grid->words, cells);
    note_meetings(scan, line, has_runs, cells);
    add_line(scan, line, list, count);
    /* Held labels cost time, but any site of the last slabs can make a cluster span. */
    lines->first_run[0][index] = slab->count;
    if (line->is_read || scan->cell[grid->axes - 1] + grid->depth >= hk_grid_slabs(grid))
        slab->count += count;
}

static void list_sites(const struct hk_scan *scan, size_t first, size_t end) {
    const size_t sites = (size_t)scan->grid.lattice->site_count;
    for (size_t site = 0; site < sites; site++) {
        const struct hk_line_word *words = scan->lines->views[site].words;
        const uint32_t *labels = scan->lines->views[site].labels;
        uint32_t *to = scan->lines->site_labels + site;
        for (size_t x = first; x < end; x++)
            to[x * sites] = labels[x] & -(uint32_t)(words[x / 64].occupied >> x % 64 & 1);
    }
}

static void start_slab(struct hk_lines *lines, int depth) {
    struct hk_line_word *words = lines->words[depth];
    size_t *first_run = lines->first_run[depth];
    for (int k = 0; k <= depth; k++) {
        struct hk_line_word *newer_words = lines->words[k];
        size_t *newer_first_run = lines->first_run[k];
        lines->words[k] = words;
        lines->first_run[k] = first_run;
        words = newer_words;
        first_run = newer_first_run;
    }
}

ALWAYS_INLINE void label_lines(struct hk_scan *scan, int cells) {
    struct hk_lines *lines = scan->lines;
    const int sites = scan->grid.lattice->site_count;
    for (int i = sites; i < lines->view_count; i++)
        view_earlier_line(scan, &lines->views[i], cells);
    for (const struct hk_line *line = lines->order; line < lines->order + sites; line++)
        if (scan->grid.model == MODEL_BOND)
            line->run_bond < 0 ? label_line(scan, line, true, false, cells)
                               : label_line(scan, line, true, true, cells);
        else
            line->run_bond < 0 ? label_line(scan, line, false, false, cells)
                               : label_line(scan, line, false, true, cells);
}

const uint32_t *SIMD_NAME(hk_label_lines)(struct hk_scan *scan, bool whole) {
    const struct hk_grid *grid = &scan->grid;
    size_t width = (size_t)grid->extent[0], reach = (size_t)grid->lattice->reach;
    if (!scan->row)
        start_slab(scan->lines, grid->depth);
    width <= 16 ? label_lines(scan, 16) : label_lines(scan, 64);
    bool needs_ends = grid->periodic || scan->forest.roster;
    if (whole || (needs_ends && width <= 2 * reach)) {
        list_sites(scan, 0, width);
    } else if (needs_ends) {
        list_sites(scan, 0, reach);
        list_sites(scan, width - reach, width);
    }
    return scan->lines->site_labels;
}
