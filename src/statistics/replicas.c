#include "statistics/replicas.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

struct replicas replicas_create(size_t width) {
    return (struct replicas){width, memory_zeroed(REPLICAS * width, sizeof(double))};
}

struct replicas replicas_exact(const double *values, size_t width) {
    struct replicas replicas = {width, memory_to_fill(replicas_bytes(width))};
    for (int replica = 0; replica < REPLICAS; replica++)
        memcpy(replicas_row(replicas, replica), values, width * sizeof *values);
    return replicas;
}

struct replicas replicas_copy(struct replicas original) {
    size_t bytes = replicas_bytes(original.width);
    original.rows = memcpy(memory_to_fill(bytes), original.rows, bytes);
    return original;
}

static inline double to_double(tally_entry entry) {
    return entry == (int64_t)entry ? (double)(int64_t)entry : (double)entry;
}

/* Whether the chunks fill the groups otherwise than those of one whole run do. */
static bool is_uneven(const struct stage_tally *tally) {
    bool uneven = false;
    for (size_t group = 0; group < tally->groups; group++)
        uneven |= ranges_size(&tally->done[group]) != stage_tally_group_size(tally, group);
    return uneven && stage_tally_chunks_done(tally);
}

struct replica_reader replica_reader_create(const struct stage_tally *tally) {
    struct replica_reader reader = {
        tally, stage_tally_total(tally), memory_zeroed(tally->entries, sizeof *reader.part),
        memory_resize(NULL, tally->entries, sizeof *reader.whole), is_uneven(tally)};
    for (size_t i = 0; i < tally->entries; i++)
        reader.whole[i] = to_double(reader.total[i]);
    return reader;
}

static void leave_out_group(struct replica_reader *reader, size_t group, double *row) {
    const struct stage_tally *tally = reader->tally;
    uint64_t left_out = 0;
    if (group < tally->groups) {
        stage_tally_add_group(tally, group, reader->part);
        left_out = reader->uneven ? ranges_size(&tally->done[group])
                                  : stage_tally_group_size(tally, group);
    }
    double scale = (double)tally->chunks / (double)(tally->chunks - left_out);
    /* With fewer chunks than groups, the replicas move less by just what estimate_noise, which
     * assumes GROUPS of them, would overstate. */
    double filled = fmin((double)tally->chunks, (double)tally->groups);
    double reach = filled > 1 ? sqrt((filled - 1) / filled * GROUPS / (GROUPS - 1)) : NAN;
    /* Leaving out m of n chunks moves a mean by the variance of that mean times m / (n - m). */
    if (reader->uneven)
        reach = stage_tally_groups_filled(tally) > 1 ? sqrt(GROUPS / (GROUPS - 1.0) / scale) : NAN;
    const tally_entry *total = reader->total;
    const double *whole = reader->whole;
    tally_entry *part = reader->part;
    for (size_t i = 0, entries = tally->entries; i < entries; i++) {
        row[i] = whole[i] + reach * (scale * to_double(total[i] - part[i]) - whole[i]);
        part[i] = 0;
    }
}

void replica_reader_read(struct replica_reader *reader, int replica, double *row) {
    if (replica)
        leave_out_group(reader, (size_t)replica - 1, row);
    else
        memcpy(row, reader->whole, reader->tally->entries * sizeof *row);
}

void replica_reader_free(struct replica_reader *reader) {
    free(reader->total);
    free(reader->part);
    free(reader->whole);
}

struct replicas replicas_of_tally(const struct stage_tally *tally) {
    struct replica_reader reader = replica_reader_create(tally);
    struct replicas replicas = replicas_create(tally->entries);
    for (int replica = 0; replica < REPLICAS; replica++)
        replica_reader_read(&reader, replica, replicas_row(replicas, replica));
    replica_reader_free(&reader);
    return replicas;
}

struct estimate replicas_entry(struct replicas replicas, size_t entry) {
    struct estimate x = {0};
    for (int replica = 0; replica < REPLICAS; replica++)
        x.replica[replica] = replicas_row(replicas, replica)[entry];
    return x;
}

void replicas_entries(struct replicas replicas, size_t first, size_t count, struct estimate *out) {
    for (size_t i = 0; i < count; i++)
        out[i].systematic = 0;
    for (int replica = 0; replica < REPLICAS; replica++)
        for (size_t i = 0; i < count; i++)
            out[i].replica[replica] = replicas_row(replicas, replica)[first + i];
}

struct estimate replicas_ratio(struct replicas replicas, size_t above, size_t below) {
    return estimate_ratio(replicas_entry(replicas, above), replicas_entry(replicas, below));
}

struct estimate replicas_sum(struct replicas replicas, size_t first, size_t count, size_t stride) {
    struct estimate sum = {0};
    for (int replica = 0; replica < REPLICAS; replica++)
        for (size_t i = 0; i < count; i++)
            sum.replica[replica] += replicas_row(replicas, replica)[first + i * stride];
    return sum;
}

void replicas_scale_entry(struct replicas replicas, size_t entry, double factor) {
    for (int replica = 0; replica < REPLICAS; replica++)
        replicas_row(replicas, replica)[entry] *= factor;
}

void replicas_add_noise(struct replicas replicas, size_t entry, double weight,
                        const struct estimate *x) {
    for (int replica = 1; weight != 0 && replica < REPLICAS; replica++)
        replicas_row(replicas, replica)[entry] += weight * x->replica[replica];
}

struct replicas replicas_map(struct replicas from, size_t width, row_function *function,
                             const void *context) {
    struct replicas to = replicas_create(width);
    for (int replica = 0; replica < REPLICAS; replica++)
        function(replicas_row(from, replica), replicas_row(to, replica), context);
    return to;
}

void replicas_derive(struct replicas from, row_function *function, const void *context,
                     struct estimate *estimates, size_t count) {
    struct replicas derived = replicas_map(from, count, function, context);
    for (size_t i = 0; i < count; i++)
        estimates[i] = replicas_entry(derived, i);
    free(derived.rows);
}
