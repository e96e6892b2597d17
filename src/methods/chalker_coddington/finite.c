/* Samples the conductance of cylinders and Hall bars. Small Hall bars take the solver of the RG
 * cells, which skips the amplitudes that are 0. The rest are solved as meshes. */
#include "setup.h"

#include "base/text.h"
#include "network/mesh.h"
#include "network/solver.h"
#include "numeric/portable.h"

#include <math.h>

enum { LARGEST_PLANNED = 24 };

/* Below this, a current loses digits in single precision. */
#define SMALLEST_CURRENT 1e-36

struct batch {
    struct cc_point point;
    int networks; /* in a chunk; whole bundles */
};

struct workspace {
    struct hall_pool pool;
    const struct cc_setup *setup;
    struct batch batch;
    struct mesh_solver *mesh_solver; /* or else these two */
    struct network_plan *plan;
    struct hall_solver *cell_solver;
};

static bool is_planned(const struct cc_setup *setup, int size) {
    return setup->geometry == HALL_BAR && size <= LARGEST_PLANNED;
}

static void *create(const struct stage *stage, const struct buffer *input) {
    (void)input;
    struct workspace *workspace = memory_aligned(1, sizeof *workspace);
    const struct cc_setup *setup = workspace->setup = stage->setup;
    workspace->batch = *(const struct batch *)stage->arguments;
    int size = workspace->batch.point.size;
    if (is_planned(setup, size)) {
        struct rg_cell *cell = rg_cell_square_bond((size_t)size);
        struct network *network = network_create(cell);
        workspace->plan = network_plan_create(network);
        workspace->cell_solver = hall_solver_create(workspace->plan, NULL);
        network_destroy(network);
        rg_cell_destroy(cell);
    } else {
        struct mesh mesh = setup->geometry == HALL_BAR ? mesh_hall_bar(size) : mesh_cylinder(size);
        workspace->mesh_solver = mesh_solver_create(&mesh);
        mesh_free(&mesh);
    }
    return workspace;
}

static void destroy(void *argument) {
    struct workspace *workspace = argument;
    mesh_solver_destroy(workspace->mesh_solver);
    hall_solver_destroy(workspace->cell_solver);
    network_plan_destroy(workspace->plan);
    free(workspace);
}

static void add_height(double transmitted, double reflected, double *sums, tally_entry *tally) {
    if (transmitted < SMALLEST_CURRENT || reflected < SMALLEST_CURRENT) {
        tally[FINITE_LOST_Z]++;
        return;
    }
    double z = portable_log(reflected / transmitted);
    int bin = (int)((z + Z_MAX) * Z_BINS_PER_UNIT);
    sums[FINITE_Z] += z;
    sums[FINITE_Z_SQUARED] += z * z;
    tally[FINITE_Z_HISTOGRAM + (bin < 0 ? 0 : bin < Z_BINS ? bin : Z_BINS - 1)]++;
}

static void add_bundle(const struct cc_setup *setup, const float *transmitted,
                       const float *reflected, double *sums, tally_entry *tally) {
    const size_t bins = cc_histogram_bins(setup);
    double g[BUNDLE], power[BUNDLE];
    for (int i = 0; i < BUNDLE; i++) {
        g[i] = transmitted[i];
        power[i] = 1;
        if (setup->geometry == HALL_BAR) {
            g[i] /= g[i] + reflected[i];
            add_height(transmitted[i], reflected[i], sums, tally);
        }
        size_t bin = (size_t)(g[i] * (double)setup->bins);
        tally[FINITE_HISTOGRAM + (bin < bins ? bin : bins - 1)]++;
    }
    for (int m = 0; m <= HIGHEST_MOMENT; m++) {
        double sum = 0;
        for (int i = 0; i < BUNDLE; i++) {
            sum += power[i];
            power[i] *= g[i];
        }
        sums[FINITE_POWERS + m] += sum;
    }
}

static void run(void *argument, const struct chunk *chunk, tally_entry *tally) {
    struct workspace *workspace = argument;
    const struct cc_setup *setup = workspace->setup;
    struct hall_solver *cell = workspace->cell_solver;
    struct mesh_solver *mesh = workspace->mesh_solver;
    struct random random = random_create(chunk->key, chunk->index, 0);
    double sums[FINITE_Z_SQUARED + 1] = {0};
    pool_draw_equal(&workspace->pool, 2 * workspace->batch.point.x, setup->geometric_disorder,
                    &random);
    for (int left = workspace->batch.networks; left > 0; left -= cell ? BLOCK : BUNDLE) {
        if (cell) {
            int count = left < BLOCK ? left : BLOCK;
            float z[BLOCK];
            hall_solver_draw(cell, &random, count);
            SIMD_SELECT(hall_solve_quantum)(cell, &workspace->pool, count, z);
            for (int i = 0; i < count; i += BUNDLE)
                add_bundle(setup, cell->transmitted + i, cell->reflected + i, sums, tally);
        } else {
            mesh_solver_draw(mesh, &random);
            SIMD_SELECT(mesh_solve)(mesh, &workspace->pool, chunk->cancelled);
            if (chunk_cancelled(chunk))
                return;
            add_bundle(setup, mesh->transmitted, mesh->reflected, sums, tally);
        }
    }
    for (int entry = 0; entry <= FINITE_Z_SQUARED; entry++)
        tally[entry] += tally_fixed(sums[entry]);
}

static double count_samples(UNUSED const struct stage *stage, const tally_entry *total) {
    return (double)total[FINITE_POWERS] * TALLY_UNIT;
}

static const struct kernel NETWORKS = {run, create, destroy, .count_samples = count_samples};

static double network_seconds(const struct cc_setup *setup, double size) {
    double per_area = setup->geometry == CYLINDER    ? 15e-9 + size * 5e-9
                      : is_planned(setup, (int)size) ? size * 2e-9
                                                     : 20e-9 + size * 2e-9;
    return 40e-9 + size * size * per_area;
}

/* Enough to be worth a pool, but a short study still fills all groups. */
static int chunk_networks(const struct cc_setup *setup, struct cc_point point) {
    double size = point.size, usual = fmin(16384, 1e6 / (size * size * size));
    double least = is_planned(setup, point.size) ? BATCH : BUNDLE;
    double bundles = fmin(least * ceil(usual / least), point.samples / GROUPS) / BUNDLE;
    return BUNDLE * (int)fmax(1, bundles);
}

struct stage *cc_add_finite(struct stages *stages, struct cc_point point) {
    const double pool_seconds = 50e-6, plan_seconds = 2e-7;
    const struct cc_setup *setup = stages->setup;
    struct batch batch = {point, chunk_networks(setup, point)};
    struct stage *stage =
        stages_add(stages, &NETWORKS, &batch, sizeof batch, "size %d, x %s, chunks of %d",
                   point.size, text_of_number(point.x).text, batch.networks);
    double chunks = ceil(point.samples / batch.networks);
    stage->chunks = (uint64_t)chunks;
    stage->samples = chunks * batch.networks;
    stage->entries = FINITE_HISTOGRAM + cc_histogram_bins(setup);
    stage->seconds = stage->samples * network_seconds(setup, point.size) + chunks * pool_seconds;
    if (is_planned(setup, point.size))
        stage->seconds += plan_seconds * pow(point.size, 4);
    double bytes_per_area = setup->geometry == CYLINDER ? 10e3 : 3e3;
    stage->thread_bytes = sizeof(struct workspace) + bytes_per_area * point.size * point.size;
    return stage;
}
