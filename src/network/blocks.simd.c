/* Runs a plan of blocks, one sample per vector lane. A join is Redheffer's product of two
 * scattering matrices. With f for the forward links, b for the backward ones, and o for those that
 * stay open, the amplitudes on the closed links are
 *
 *     G = (1 - B_bf A_fb)^-1 [B_bf A_fo, B_bo],    F = [A_fo, 0] + A_fb G,
 *
 * and the joined matrix has the rows [A_oo, 0] + A_ob G and [0, B_oo] + B_of F. As in
 * solver.simd.c, every amplitude is a sum over paths, and no pivoting is needed. */
#include "network/solver.h"

#include "network/amplitude.h"

/* So much of a product's left factor stays in registers. */
enum { ROWS = LANES_32 == 16 ? 2 : 1, DEPTH = 6 };

struct matrix {
    struct amplitude *at;
    size_t stride;
};

ALWAYS_INLINE struct matrix part_of(struct matrix matrix, int row, int column) {
    return (struct matrix){matrix.at + row * matrix.stride + column, matrix.stride};
}

/* A matrix whose columns stand at the given places, and its rows too unless that is NULL. */
struct scattered {
    struct matrix matrix;
    const uint32_t *rows, *columns;
};

ALWAYS_INLINE struct amplitude *row_of(struct scattered of, int row) {
    return of.matrix.at + (of.rows ? of.rows[row] : row * of.matrix.stride);
}

/* Columns `first` up to `end` of a product. */
struct span {
    int first, end;
};

/* to = left right in the `fresh` columns. In the `added` ones, to = start + left right, and `start`
 * has only those. */
struct product {
    struct scattered to;
    struct matrix left, right;
    int rows;
    struct span fresh, added;
    struct scattered start;
};

/* What a pass holds of some rows. `start` is unused for fresh columns. */
struct held {
    struct amplitude left[ROWS][DEPTH], *to[ROWS], *start[ROWS];
};

ALWAYS_INLINE void multiply_columns(const struct product *product, const struct held *held,
                                    struct matrix right, bool fresh, int rows, int depth) {
    const struct span span = fresh ? product->fresh : product->added;
    const uint32_t *to_columns = product->to.columns + span.first;
    const uint32_t *start_columns = product->start.columns;
    right = part_of(right, 0, span.first);
    for (int j = 0; j < span.end - span.first; j++) {
        struct amplitude sum[ROWS];
        UNROLLED
        for (int i = 0; i < rows; i++)
            sum[i] = fresh ? (struct amplitude){{0}} : held->start[i][start_columns[j]];
        UNROLLED
        for (int p = 0; p < depth; p++) {
            const struct amplitude factor = *part_of(right, p, j).at;
            UNROLLED
            for (int i = 0; i < rows; i++) {
                struct amplitude path = amplitude_product(held->left[i][p], factor);
                sum[i] = fresh && !p ? path : amplitude_sum(sum[i], path);
            }
        }
        const uint32_t column = to_columns[j];
        UNROLLED
        for (int i = 0; i < rows; i++)
            held->to[i][column] = sum[i];
    }
}

ALWAYS_INLINE void multiply_rows(const struct product *product, int row, int rows, int first,
                                 int depth) {
    struct held held;
    UNROLLED
    for (int i = 0; i < rows; i++) {
        held.to[i] = row_of(product->to, row + i);
        held.start[i] = row_of(product->start, row + i);
        UNROLLED
        for (int p = 0; p < depth; p++)
            held.left[i][p] = *part_of(product->left, row + i, first + p).at;
    }
    multiply_columns(product, &held, part_of(product->right, first, 0), true, rows, depth);
    multiply_columns(product, &held, part_of(product->right, first, 0), false, rows, depth);
}

/* With the left factor's `depth` columns from `first` on. */
ALWAYS_INLINE void multiply_pass(const struct product *product, int first, int depth) {
    int row = 0;
    for (; row + ROWS <= product->rows; row += ROWS)
        multiply_rows(product, row, ROWS, first, depth);
    if (ROWS > 1 && row < product->rows)
        multiply_rows(product, row, 1, first, depth);
}

static __attribute__((noinline)) void multiply_in_passes(struct product *product, int depth) {
    const int columns =
        product->fresh.end - product->fresh.first + product->added.end - product->added.first;
    for (int passes = depth ? (depth + DEPTH - 1) / DEPTH : 1, first = 0; passes > 0; passes--) {
        const int now = passes > 1 ? (depth - first) / passes : depth - first;
        if (now == 0)
            multiply_pass(product, first, 0);
        else if (now == 1)
            multiply_pass(product, first, 1);
        else if (now == 2)
            multiply_pass(product, first, 2);
        else if (now == 3)
            multiply_pass(product, first, 3);
        else if (now == 4)
            multiply_pass(product, first, 4);
        else if (now == 5)
            multiply_pass(product, first, 5);
        else
            multiply_pass(product, first, DEPTH);
        first += now;
        product->fresh = (struct span){0, 0};
        product->added = (struct span){0, columns};
        product->start = product->to;
    }
}

/* Its size is `known` at compile time, or not. */
struct join {
    int forward, backward;
    bool known;
    const uint32_t *counting;
};

ALWAYS_INLINE void multiply(struct join join, struct product product, int depth) {
    if (join.known)
        multiply_pass(&product, 0, depth);
    else
        multiply_in_passes(&product, depth);
}

ALWAYS_INLINE struct scattered in_order(struct join join, struct matrix matrix) {
    return (struct scattered){matrix, NULL, join.counting};
}

ALWAYS_INLINE void set_to_product(struct join join, struct matrix to, struct matrix left,
                                  struct matrix right, int rows, int columns, int depth) {
    const struct scattered plain = in_order(join, to);
    multiply(join, (struct product){plain, left, right, rows, {0, columns}, {0, 0}, plain}, depth);
}

/* Turns L into (1 - L)^-1, by adding the paths through one link after another. */
ALWAYS_INLINE void sum_all_turns(struct matrix loop, int links) {
    for (int p = 0; p < links; p++) {
        struct amplitude *through = part_of(loop, p, 0).at;
        const struct amplitude one = {vf32_all(1)}, turns = amplitude_turns(one, through[p]);
        for (int j = 0; j < links; j++)
            through[j] = j == p ? turns : amplitude_product(turns, through[j]);
        for (int i = 0; i < links; i++) {
            if (i == p)
                continue;
            struct amplitude *row = part_of(loop, i, 0).at, onward = row[p];
            row[p] = (struct amplitude){{0}};
            for (int j = 0; j < links; j++)
                row[j] = amplitude_sum(row[j], amplitude_product(onward, through[j]));
        }
    }
}

ALWAYS_INLINE void run_join(struct join join, const struct block_step *step, const uint32_t *words,
                            struct amplitude *all, struct amplitude *scratch) {
    const int f = join.forward, g = join.backward;
    const int of_a = step->a.columns, of_b = step->b.columns, columns = of_a + of_b;
    const struct matrix a_fb = {all + step->a.place, (size_t)(g + of_a)};
    const struct matrix b_bf = {all + step->b.place, (size_t)(f + of_b)};
    const struct matrix a_fo = part_of(a_fb, 0, g), a_ob = part_of(a_fb, f, 0);
    const struct matrix b_of = part_of(b_bf, g, 0);
    /* G and F have B's columns first. Left of G stands turns B_bf. */
    const struct span from_b = {0, of_b}, from_a = {of_b, columns};
    const struct matrix turns = {scratch, (size_t)g};
    const struct matrix back = {part_of(turns, g, 0).at, (size_t)(f + columns)};
    const struct matrix on_backward = part_of(back, 0, f);
    const struct matrix on_forward = {part_of(back, g, 0).at, (size_t)columns};

    set_to_product(join, turns, b_bf, a_fb, g, g, f);
    sum_all_turns(turns, g);
    set_to_product(join, back, turns, b_bf, g, f + of_b, g);
    set_to_product(join, part_of(on_backward, 0, of_b), back, a_fo, g, of_a, f);
    multiply(join,
             (struct product){in_order(join, on_forward), a_fb, on_backward, f, from_b, from_a,
                              in_order(join, a_fo)},
             g);

    const uint32_t *rows_b = words + step->a.rows, *places = rows_b + step->b.rows;
    const struct scattered to_a = {{all}, words, places}, to_b = {{all}, rows_b, places};
    multiply(join,
             (struct product){to_a, a_ob, on_backward, step->a.rows, from_b, from_a,
                              in_order(join, part_of(a_ob, 0, g))},
             g);
    multiply(join,
             (struct product){to_b, b_of, on_forward, step->b.rows, from_a, from_b,
                              in_order(join, part_of(b_of, 0, f))},
             f);
}

/* The pool as one vector of samples sees it. */
struct view {
    const struct hall_pool *pool;
    const uint16_t *saddles, *phases;
    int lane;
};

ALWAYS_INLINE struct amplitude phase_of(const struct view *view, int number) {
    const int place = view->phases[number] + view->lane;
    return (struct amplitude){vf32_load_once(view->pool->cosine + place),
                              vf32_load_once(view->pool->sine + place)};
}

/* `back` is the reflection at this end. */
ALWAYS_INLINE void load_saddle(const struct view *view, uint32_t end, vf32 *across, vf32 *back) {
    const int place = view->saddles[end / 2] + view->lane;
    *across = vf32_load_once(view->pool->t + place);
    *back = (vf32)((vu32)vf32_load_once(view->pool->r + place) ^ end << 31);
}

ALWAYS_INLINE void run_saddle(const struct view *view, int phase, const uint32_t *words,
                              struct amplitude *all) {
    const uint32_t *rows = words + 1, *columns = rows + 2;
    vf32 t, r;
    load_saddle(view, words[0], &t, &r);
    UNROLLED
    for (int i = 0; i < 2; i++) {
        const struct amplitude leaving = phase_of(view, phase + i);
        all[rows[i] + columns[i]] = amplitude_times(leaving, i ? -r : r);
        all[rows[i] + columns[1 - i]] = amplitude_times(leaving, t);
    }
}

/* A path crosses saddle j into the ring, is reflected along it, and crosses saddle i. The ring has
 * its phase between the last saddle and the first. */
ALWAYS_INLINE void run_star(const struct view *view, int phase, int saddles, const uint32_t *words,
                            struct amplitude *all) {
    const uint32_t *rows = words + saddles, *columns = rows + saddles;
    vf32 t[LARGEST_STAR], r[LARGEST_STAR], round = {0};
    UNROLLED
    for (int i = 0; i < saddles; i++) {
        load_saddle(view, words[i], &t[i], &r[i]);
        round = i ? round * r[i] : r[i];
    }
    const struct amplitude past_phase =
        amplitude_turns(phase_of(view, phase + saddles), (struct amplitude){round});
    const struct amplitude direct = {1 + round * past_phase.re, round * past_phase.im};
    UNROLLED
    for (int i = 0; i < saddles; i++) {
        const struct amplitude leaving = phase_of(view, phase + i);
        const struct amplitude turns[] = {amplitude_product(leaving, direct),
                                          amplitude_product(leaving, past_phase)};
        struct amplitude *row = all + rows[i];
        vf32 along = t[i];
        UNROLLED
        for (int behind = 1; behind <= saddles; behind++) {
            const int j = (i + saddles - behind) % saddles;
            const struct amplitude path = amplitude_times(turns[j >= i], along * t[j]);
            row[columns[j]] = j == i ? amplitude_sum(path, amplitude_times(leaving, -r[i])) : path;
            along *= r[j];
        }
    }
}

/* Returns the next word. */
ALWAYS_INLINE const uint32_t *run_leaf(const struct view *view, const struct block_step *step,
                                       const uint32_t *words, struct amplitude *all) {
    if (step->saddles == 4)
        run_star(view, step->phase, 4, words, all);
    else if (step->saddles == 3)
        run_star(view, step->phase, 3, words, all);
    else if (step->saddles == 2)
        run_star(view, step->phase, 2, words, all);
    else
        run_saddle(view, step->phase, words, all);
    return words + (step->saddles == 1 ? 5 : 3 * step->saddles);
}

static void run_plan(const struct block_plan *plan, const struct view *view,
                     struct amplitude *all) {
    const uint32_t *words = plan->words, *counting = plan->counting;
    struct amplitude *scratch = all + plan->scratch;
    for (const struct block_step *step = plan->steps; step < plan->steps + plan->step_count;
         step++) {
        if (step->saddles) {
            words = run_leaf(view, step, words, all);
            continue;
        }
        const int f = step->forward, g = step->backward;
        if (f == 1 && g == 1)
            run_join((struct join){1, 1, true, counting}, step, words, all, scratch);
        else if (f == 2 && g == 1)
            run_join((struct join){2, 1, true, counting}, step, words, all, scratch);
        else if (f == 2 && g == 2)
            run_join((struct join){2, 2, true, counting}, step, words, all, scratch);
        else
            run_join((struct join){f, g, false, counting}, step, words, all, scratch);
        words += step->a.rows + step->b.rows + step->a.columns + step->b.columns;
    }
}

void SIMD_NAME(hall_scatter_blocks)(struct hall_solver *solver, const struct hall_pool *pool,
                                    int samples) {
    struct amplitude *all = (struct amplitude *)solver->slots;
    const struct amplitude *cell = all + solver->blocks->result;
    for (int first = 0; first < samples; first += LANES_32) {
        const uint16_t *offsets = offsets_of_sample(solver, first);
        const struct view view = {pool, offsets, offsets + solver->plan->saddles, first % BUNDLE};
        run_plan(solver->blocks, &view, all);
        vf32_store(solver->transmitted + first, amplitude_current(cell[BLOCK_TRANSMITTED]));
        vf32_store(solver->reflected + first, amplitude_current(cell[BLOCK_REFLECTED]));
    }
}
