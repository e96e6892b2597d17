/* efficiency_model SAMPLES SAMPLE_SECONDS LEASE_SECONDS TURN_SECONDS
 *
 * A model of one stage on many cores: the real scheduler in simulated time. The master serves one
 * lease at a time, and sending a stage's input costs as much as a lease. All cores are equally
 * fast, and a message is noticed after half the longest pause between looks at the wire. */
#include "base/memory.h"
#include "engine/schedule.h"

#include <math.h>
#include <stdio.h>

static const double LATENCY = 1e-3, CHUNK_SAMPLES = 1 << 19, LONGEST_LEASE = 1;

struct pending_reply {
    double arrives;
    size_t rank;
    struct reply reply;
};

struct model {
    struct schedule schedule;
    double now, chunk_seconds, lease_seconds;
    double *free_at;       /* per rank */
    struct buffer replies; /* struct pending_reply */
};

static bool give(struct model *model, size_t rank, bool ahead) {
    struct lease lease;
    if (!model->schedule.pending ||
        !schedule_next(&model->schedule, rank, ahead, LONGEST_LEASE, model->now, &lease))
        return false;
    double work = (double)lease_size(&lease) * model->chunk_seconds;
    model->free_at[rank] = fmax(model->free_at[rank], model->now + LATENCY) +
                           work / model->schedule.holders[rank].threads;
    struct pending_reply reply = {
        model->free_at[rank] + model->chunk_seconds + LATENCY, rank, {lease.id, 0, work}};
    buffer_append(&model->replies, &reply, sizeof reply);
    return true;
}

static void serve_earliest(struct model *model) {
    struct pending_reply *replies = (struct pending_reply *)model->replies.data, *first = replies;
    size_t count = model->replies.size / sizeof *replies;
    for (size_t i = 1; i < count; i++)
        first = replies[i].arrives < first->arrives ? &replies[i] : first;
    struct pending_reply served = *first;
    *first = replies[count - 1];
    buffer_truncate(&model->replies, (count - 1) * sizeof served);
    model->now = fmax(model->now, served.arrives) + model->lease_seconds;
    struct lease lease;
    schedule_settle(&model->schedule, served.rank, &served.reply, &lease);
    while (give(model, served.rank, true))
        continue;
}

static double efficiency(size_t ranks, int threads, const double inputs[4]) {
    uint64_t chunks = (uint64_t)ceil(inputs[0] / CHUNK_SAMPLES);
    double seconds = inputs[0] * inputs[1];
    struct model model = {.now = inputs[3],
                          .chunk_seconds = seconds / (double)chunks,
                          .lease_seconds = inputs[2],
                          .free_at = memory_zeroed(ranks, sizeof(double))};
    int *rank_threads = memory_zeroed(ranks, sizeof *rank_threads);
    for (size_t rank = 0; rank < ranks; rank++)
        rank_threads[rank] = threads;
    struct stage_tally *tally = stage_tally_create("model", chunks, GROUPS, 1, 0);
    schedule_create(&model.schedule, ranks, rank_threads);
    schedule_begin_stage(&model.schedule, tally, seconds);
    for (size_t rank = 0; rank < ranks; rank++)
        model.now += give(&model, rank, false) * model.lease_seconds;
    for (size_t rank = 0; rank < ranks; rank++)
        while (give(&model, rank, true))
            continue;
    while (model.replies.size)
        serve_earliest(&model);
    schedule_free(&model.schedule);
    stage_tally_destroy(tally);
    buffer_free(&model.replies);
    free(model.free_at);
    free(rank_threads);
    return seconds / ((double)ranks * threads) / model.now;
}

int main(int count, char **words) {
    const int cores[] = {128, 1024, 4096, 10240}, threads[] = {1, 8, 32, 128};
    double inputs[4];
    if (count != 1 + (int)COUNT_OF(inputs))
        return STATUS_USAGE;
    for (size_t i = 0; i < COUNT_OF(inputs); i++)
        inputs[i] = strtod(words[1 + i], NULL);
    printf("    threads per rank");
    for (size_t t = 0; t < COUNT_OF(threads); t++)
        printf("%6d", threads[t]);
    for (size_t c = 0; c < COUNT_OF(cores); c++) {
        printf("\n    %10d cores", cores[c]);
        for (size_t t = 0; t < COUNT_OF(threads); t++)
            printf("%5.0f%%",
                   100 * efficiency((size_t)(cores[c] / threads[t]), threads[t], inputs));
    }
    putchar('\n');
    return 0;
}
