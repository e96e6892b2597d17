#include "runs.h"

#include "base/memory.h"

struct hk_runs *hk_runs_create(const struct hk_grid *grid) {
    struct hk_runs *runs = memory_aligned(1, sizeof *runs);
    for (int parity = 0; parity < 2; parity++)
        runs->words[parity] = memory_zeroed(grid->rows * grid->words, sizeof(struct hk_word));
    runs->site_labels = memory_zeroed(64 * grid->words, sizeof *runs->site_labels);
    for (int twice = 0; twice < 128; twice++)
        runs->of_middle[twice][MOMENT_SQUARE] = runs->middle[twice] = twice / 2.0;
    for (int i = 0; i < 64; i++) {
        double length = runs->length[i] = i + 1;
        runs->of_length[i][MOMENT_SQUARE] = length * (length * length - 1) / 12;
    }
    return runs;
}

void hk_runs_destroy(struct hk_runs *runs) {
    if (!runs)
        return;
    free(runs->words[0]);
    free(runs->words[1]);
    free(runs->site_labels);
    free(runs);
}

double hk_runs_bytes(const struct hk_grid *grid) {
    return (double)(grid->words *
                    (2 * grid->rows * sizeof(struct hk_word) + 64 * sizeof(uint32_t)));
}
