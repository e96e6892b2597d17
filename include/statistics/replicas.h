/* An array of numbers in every replica: a tally, or a histogram made from one. */
#pragma once

#include "numeric/stage_tally.h"
#include "statistics/estimate.h"

struct replicas {
    size_t width;
    double *rows; /* one for each replica; release it with free() */
};

/* Zeroed. */
struct replicas replicas_create(size_t width);
/* The same values in every row. */
struct replicas replicas_exact(const double *values, size_t width);
struct replicas replicas_copy(struct replicas original);
/* Row 0 is the total. Row 1 + g leaves out group g and is scaled back to the whole, so that a count
 * of samples is about the same in all rows. The groups may be of any sizes. With a single one there
 * is no scatter to measure, and the other rows are NaN. */
struct replicas replicas_of_tally(const struct stage_tally *tally);

/* The same rows one at a time, for tallies so wide that all rows would not stay in the caches. */
struct replica_reader {
    const struct stage_tally *tally;
    tally_entry *total, *part;
    double *whole;
    bool uneven;
};

struct replica_reader replica_reader_create(const struct stage_tally *tally);
void replica_reader_read(struct replica_reader *reader, int replica, double *row);
void replica_reader_free(struct replica_reader *reader);

static inline double *replicas_row(struct replicas replicas, int replica) {
    return replicas.rows + (size_t)replica * replicas.width;
}

static inline size_t replicas_bytes(size_t width) {
    return REPLICAS * width * sizeof(double);
}

struct estimate replicas_entry(struct replicas replicas, size_t entry);
/* Quicker than one by one: the rows of a wide tally drive each other out of the caches. */
void replicas_entries(struct replicas replicas, size_t first, size_t count, struct estimate *out);
struct estimate replicas_ratio(struct replicas replicas, size_t above, size_t below);
/* Of `count` entries that lie `stride` apart. */
struct estimate replicas_sum(struct replicas replicas, size_t first, size_t count, size_t stride);

void replicas_scale_entry(struct replicas replicas, size_t entry, double factor);
/* Adds weight * x to an entry, in all rows but that of the whole data. */
void replicas_add_noise(struct replicas replicas, size_t entry, double weight,
                        const struct estimate *x);

/* Makes `width` new numbers from each row, the whole data first. `to` starts as zeros. */
typedef void row_function(const double *from, double *to, const void *context);
struct replicas replicas_map(struct replicas from, size_t width, row_function *function,
                             const void *context);
/* The same, into `count` estimates. */
void replicas_derive(struct replicas from, row_function *function, const void *context,
                     struct estimate *estimates, size_t count);
