/* Everything that a result file holds, in memory. */
#pragma once

#include "job/job.h"

struct study_record {
    char *name;
    char *method;
    struct datasets settings; /* a scalar text per key, in config syntax */
    size_t stage_count;
    struct stage_tally **stages;
    struct datasets loaded, trails; /* see struct study */
    /* Of a merged study, in place of stages: the runs that it pools, by rising seed. They have no
     * results. */
    size_t part_count;
    struct study_record **parts;
    struct datasets results;
    bool complete;      /* the results are final */
    double cost;        /* rough seconds on one core, to weigh the studies against each other */
    double progress;    /* the fraction of that cost that is done */
    double target_cost; /* expected of the last round to its target_error; 0 if unknown */
    uint32_t revisions; /* bit r: a run whose latest stage.revision was r has added chunks */
};

/* One invocation of `run`. */
struct run_record {
    char started[32], host[64], simd[16], version[32], revision[32], outcome[16];
    double ranks, threads, seconds;
    double cost_done;       /* in the unit of study_record.cost */
    double samples;         /* as the methods count them */
    double save_seconds;    /* spent on checkpoints and their partial results, but for the last */
    double saves, leases;   /* counts */
    double serving_seconds; /* the master's time on leases and replies */
    double turning_seconds; /* the master's time between stages */
};

/* Start from {0}. */
struct record {
    char *config_given, *config_resolved;
    size_t count;
    struct study_record **studies;
    size_t run_count;
    struct run_record *runs;
    bool has_dropped_chunks; /* when it adopted a job with fewer samples */
};

void record_free(struct record *record);
struct study_record *record_add_study(struct record *record, const char *name, const char *method);
struct study_record *record_find_study(const struct record *record, const char *name);
struct run_record *record_add_run(struct record *record);
bool record_complete(const struct record *record);
bool job_is_complete(const struct job *job, const struct record *record);
/* Whether every tally of `other` is in the record too. */
bool record_holds(const struct record *record, const struct record *other);
/* Whether the last three runs were long, and stopped without a chunk to show for it. A job that
 * requeues itself would go on so for ever. */
bool record_is_stuck(const struct record *record);

struct study_record *study_record_create(const char *name, const char *method) NEVER_NULL;
void study_record_destroy(struct study_record *study);
void study_record_swap(struct study_record *one, struct study_record *other);
/* With the rounds that its target is expected to need. */
double study_record_whole_cost(const struct study_record *study);
double study_record_fraction(const struct study_record *study);
/* Such as "2" or "1, 2", with those of its parts; NULL if none is beyond the first. The caller
 * frees it. */
char *study_record_revisions(const struct study_record *study);
/* The index of the first part with the most stages. */
size_t study_record_lead(const struct study_record *study);
/* Takes the part. */
void study_record_add_part(struct study_record *study, struct study_record *part);
/* Takes the tally. */
void study_record_add_stage(struct study_record *study, struct stage_tally *tally);
/* The tally to go on with: the stored one if it still fits the stage, else an empty one. */
struct stage_tally *study_record_stage(struct study_record *study, const struct stage *stage,
                                       uint32_t input_checksum);

/* Makes the record follow the job: new studies are added, and those asked for more work are no
 * longer complete. Studies that the job lacks stay. An unfinished study may ask for fewer
 * samples. Changed physics is refused. */
bool record_adopt(struct record *record, const struct job *job, const char *path,
                  struct error *error);
