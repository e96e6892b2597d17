/* A study is a list of stages. A stage is a number of independent chunks, which its kernel computes
 * and adds to a tally. */
#pragma once

#include "base/memory.h"
#include "base/value.h"
#include "kit/chunk.h"

struct history;
struct replicas;
struct stage;

struct kernel {
    /* Adds to `tally`, by an amount that depends on the chunk alone: not on earlier chunks. */
    void (*run)(void *workspace, const struct chunk *chunk, tally_entry *tally);
    /* Optional: one workspace per thread and stage; `input` outlives it. Without it, the workspace
     * is the stage's arguments, which `run` must then leave as they are. */
    void *(*create)(const struct stage *stage, const struct buffer *input);
    void (*destroy)(void *workspace);
    /* Optional: adds to `tally` all counts and chunks that `run` has kept back in the workspace. It
     * follows every run of chunks from one group, while their `cancelled` is still valid. */
    void (*flush)(void *workspace, tally_entry *tally);
    /* Optional, on the master: the stage's input, from the stages that it needs. It must come out
     * the same on every processor (no libm, no GSL: see portable.h), with no stray padding. */
    void (*build_input)(const struct stage *stage, const struct history *history,
                        struct buffer *input);
    /* Optional, with build_input: rewrites the replicas of a tally whose input came from `other`,
     * as if it had come from `history`. With it, runs with different pilots can be pooled. */
    void (*translate)(const struct stage *stage, const struct history *history,
                      const struct history *other, struct replicas *tally);
    /* Optional: the samples in a tally, where chunks differ in size within a run or between runs.
     */
    double (*count_samples)(const struct stage *stage, const tally_entry *total);
};

/* For a stage that only states a cost. */
extern const struct kernel KERNEL_IDLE;

struct stage {
    /* stages_add fills these. */
    const struct kernel *kernel;
    const void *setup;
    void *arguments;
    size_t index; /* in the study */
    size_t place; /* among the stages of its kernel, in the order of adding */
    /* Unique in the study, and independent of the stage's index: it names the stage in the
     * checkpoint and keys its random numbers. On resume, finished chunks are reused if the name,
     * the input and the tally's shape are unchanged. */
    char *name;

    /* The method fills these. Chunks are of about equal cost, from nanoseconds to hours, and at
     * most 1e15. Where `samples` may grow, chunk i must not depend on it. */
    uint64_t chunks;
    size_t entries; /* of the tally */
    /* The stage's cost on one core, for `check`, the progress bar and the first leases. No result
     * depends on it. The methods' cost constants are rounded timings on the machine of
     * docs/benchmarks.md, and `make bench BENCH=costs` sets them beside real runs. */
    double seconds;

    /* And these, where the defaults do not fit. */
    double thread_bytes;          /* rough size of a workspace */
    const struct value *size_key; /* named if the stage does not fit in memory; the study */
    double samples;               /* in the method's unit, for the rate on display; `chunks` */
    size_t groups;                /* chunk i is in group i % groups; GROUPS, or 1 for no errors */
    char *stream; /* owned; stages with the same stream draw the same numbers; `name` */
    /* If not 0: only so much of the name says what is measured. The rest says how that is cut into
     * chunks, and tallies that differ in it alone can be pooled. */
    size_t subject_length;
    /* Raised when a released stage draws other numbers for the same seed; 1. Its name, input,
     * chunks and tally must keep their meaning, as a resumed study mixes the revisions. */
    unsigned revision;
    size_t need_count;
    const struct stage **needs; /* see stage_needs */
};

struct stages {
    const void *setup;
    size_t count;
    struct stage **at;
};

/* Appends a stage with a copy of the arguments, which are of any type. */
struct stage *stages_add(struct stages *stages, const struct kernel *kernel, const void *arguments,
                         size_t bytes, const char *name_format, ...) PRINTF_LIKE(5, 6) NEVER_NULL;
/* The stage's input may then read `earlier`, and all that this needs in turn. NULL adds nothing.
 * Stages that do not need each other may run in any order. */
void stage_needs(struct stage *stage, const struct stage *earlier);
bool stage_depends_on(const struct stage *stage, const struct stage *earlier);
/* Whether any part of its chunks is a fair sample. Other stages count only when they are whole. */
bool stage_is_sampled(const struct stage *stage);

/* For the engine. Fills in the defaults, and stops at a stage that is ill described. */
void stages_complete(struct stages *stages);
void stages_free(struct stages *stages);
void *stage_workspace_create(const struct stage *stage, const struct buffer *input);
void stage_workspace_destroy(const struct stage *stage, void *workspace);
