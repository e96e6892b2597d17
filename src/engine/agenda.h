/* Which stages may run: all whose needs are finished, of all studies, as far as memory allows. */
#pragma once

#include "crew.h"
#include "job/record.h"

/* A study on its way. */
struct course {
    const struct study *study;
    struct study_record *stored;
    struct history history;
    struct item *items; /* by the stage's index */
    size_t finished;    /* stages */
    double cost_done;   /* also by earlier runs */
    double samples;     /* of this run */
    unsigned revision;  /* the latest of its stages */
    bool results_lag;   /* behind the chunks */
};

struct agenda {
    const struct job *job;
    struct crew *crew;
    struct run_record *run;
    size_t count;
    struct course *courses; /* of the studies that were not complete */
    struct item *first_ready, *last_ready;
    size_t open; /* stages that the crew has */
    int node_threads;
    double room, taken; /* bytes for workspaces on a node */
};

void agenda_create(struct agenda *agenda, const struct job *job, struct record *record,
                   const struct team *team, struct crew *crew);
/* Takes the open stages back from the crew. */
void agenda_free(struct agenda *agenda);

/* Takes the finished stages from the crew, and gives it one that is ready; false if none is. */
bool agenda_advance(struct agenda *agenda);
/* A study that has all its chunks, but not yet its final results; or NULL. */
struct course *agenda_to_analyse(const struct agenda *agenda);
