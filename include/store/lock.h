/* FILE.lock keeps a second run off an output. The kernel holds the lock, so it ends with the
 * process. The file also carries live progress, rewritten every second: where locks are missing or
 * local to a node, that is the sign of life. A leftover file means nothing. */
#pragma once

#include "base/error.h"

struct lock {
    char *path;
    int descriptor;
};

struct live_progress {
    double fraction, samples_per_second, seconds_left;
};

bool lock_acquire(struct lock *lock, const char *output, struct error *error);
void lock_publish(const struct lock *lock, const struct live_progress *progress);
void lock_release(struct lock *lock);

/* Whether a run holds the output; if so, its progress, with NaN for what it has not told yet. */
bool lock_inspect(const char *output, struct live_progress *progress);
