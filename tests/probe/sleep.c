/* build/percrg-sleep: the program with one method, whose chunks sleep. It tests the engine, also on
 * more ranks than there are cores. */
#include "base/clock.h"
#include "kit/method.h"
#include "methods/registry.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

struct sleep_setup {
    struct keys keys;
    uint64_t chains, steps, chunks, entries;
    double seconds, megabytes;
    bool fails_on_workers, tells_workspaces;
};

#define SETUP struct sleep_setup
static const struct key KEYS[] = {
    {KEY(chains), "1", 1, 1e4, 0, "Chains of stages that do not need each other."},
    {KEY(steps), "1", 1, 1e4, 0, "Stages of a chain; each needs the one before."},
    {KEY(chunks), "64", 1, 1e15, 0, "Chunks of a stage."},
    {KEY(entries), "1", 1, 1e7, 0, "Entries of a tally, and of the next stage's input."},
    {KEY(seconds), "0.01", 0, 1e4, 0, "The length of a chunk."},
    {KEY(megabytes), "0", 0, 1e6, 0, "The size of a workspace."},
    {KEY(fails_on_workers), "false", 0, 0, 0, "Whether every rank but the first fails."},
    {KEY(tells_workspaces), "false", 0, 0, 0, "Whether each new workspace is printed."},
    {0},
};

struct sleep_results {
    struct results all;
    struct result digest;
};

#define RESULTS struct sleep_results
static const struct result_spec RESULT_SPECS[] = {
    {RESULT(digest), "", SHOWN, "A checksum of all tallies"},
    {0},
};

struct workspace {
    const struct sleep_setup *setup;
    uint64_t input_checksum, sum;
    double overslept;
    char filling[];
};

static void *create(const struct stage *stage, const struct buffer *input) {
    const struct sleep_setup *setup = stage->setup;
    const char *rank = getenv("PMIX_RANK");
    if (setup->fails_on_workers && rank && *rank != '0')
        fatal("this worker fails, as it was asked to");
    if (setup->tells_workspaces)
        puts("a new workspace");
    struct workspace *workspace =
        memory_aligned(1, sizeof *workspace + (size_t)stage->thread_bytes);
    workspace->setup = setup;
    workspace->input_checksum = checksum_add(0, input->data, input->size < 64 ? input->size : 64);
    return workspace;
}

/* A chunk makes up for the last one's late waking, so that on average it lasts as long as asked. */
static void run(void *argument, const struct chunk *chunk, UNUSED tally_entry *tally) {
    struct workspace *workspace = argument;
    double ends = clock_seconds() + workspace->setup->seconds - workspace->overslept;
    for (double left; (left = ends - clock_seconds()) > 0 && !chunk_cancelled(chunk);)
        clock_sleep(fmin(left, 0.1));
    workspace->overslept = fmax(clock_seconds() - ends, 0);
    struct random random = random_create(chunk->key, chunk->index, 0);
    workspace->sum += random_below(&random, 1000) + workspace->input_checksum % 1000;
}

static void flush(void *argument, tally_entry *tally) {
    struct workspace *workspace = argument;
    for (size_t i = 0; i < workspace->setup->entries; i++)
        tally[i] += workspace->sum * (1 + i % 7);
    workspace->sum = 0;
}

static void build_input(const struct stage *stage, const struct history *history,
                        struct buffer *input) {
    if (!stage->need_count)
        return;
    tally_entry *total = history_total(history, stage->needs[0]);
    for (size_t i = 0; i < stage->entries; i++)
        buffer_append(input, &(uint64_t){(uint64_t)total[i]}, sizeof(uint64_t));
    free(total);
}

static const struct kernel SLEEP = {run, create, free, flush, build_input};

static void add_stages(const void *argument, struct stages *stages) {
    const struct sleep_setup *setup = argument;
    for (size_t chain = 0; chain < setup->chains; chain++) {
        const struct stage *before = NULL;
        for (size_t step = 0; step < setup->steps; step++) {
            struct stage *stage =
                stages_add(stages, &SLEEP, NULL, 0, "chain %zu, step %zu", chain, step);
            stage->chunks = setup->chunks;
            stage->entries = setup->entries;
            stage->seconds = (double)setup->chunks * setup->seconds;
            stage->thread_bytes = 1e6 * setup->megabytes;
            stage_needs(stage, before);
            before = stage;
        }
    }
}

static void analyse(UNUSED const void *setup, const struct history *history, void *results) {
    if (!history->complete)
        return;
    uint32_t digest = 0;
    FOR_FINISHED(stage, history, &SLEEP) {
        tally_entry *total = history_total(history, stage);
        digest = checksum_add(digest, total, stage->entries * sizeof *total);
        free(total);
    }
    report_value(&((struct sleep_results *)results)->digest, 0, digest, 0);
}

static const struct method sleeper = {
    .name = "sleep",
    .summary = "Sleeps, to test the engine.",
    .unit = "chunks",
    .keys = KEYS,
    .results = RESULT_SPECS,
    .setup_size = sizeof(struct sleep_setup),
    .results_size = sizeof(struct sleep_results),
    .add_stages = add_stages,
    .analyse = analyse,
};

const struct method *const methods[] = {&sleeper, NULL};
