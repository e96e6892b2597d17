/* The master's run: turns, analyses, checkpoints and stops. */
#include "engine/engine.h"

#include "analysis.h"
#include "base/clock.h"
#include "outlook.h"
#include "roll.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>

/* A stop drops the leases in flight, so they are short: and shorter still in a young run. */
static const double LONGEST_LEASE = 1, LEASES_PER_AGE = 8, SHORT_LEASE = 2e-3;
static const double PATIENCE_AT_STOP = 1, REPORT_INTERVAL = 0.2;

struct master {
    const struct team *team;
    struct record *record;
    struct run_record *run;
    const struct engine_options *options;
    struct error *error;
    struct crew crew;
    struct roll roll;
    struct agenda agenda;
    struct outlook outlook;
    struct message message;
    double began, deadline, saved, reported, news, analysis_began;
    enum status status; /* STATUS_FINISHED while nothing is amiss */
    int signal;         /* that has stopped the run, or 0 */
    bool analysis_abandoned;
};

static bool fail(struct master *master) {
    master->status = STATUS_FAILED;
    return false;
}

static const char *signal_name(int number) {
    return number == SIGUSR1   ? "USR1"
           : number == SIGTERM ? "TERM"
           : number == SIGINT  ? "INT"
                               : "HUP";
}

/* False once the run has to end. */
static bool may_go_on(struct master *master) {
    if (master->status != STATUS_FINISHED)
        return false;
    int number = master->signal = stop_signal() ? stop_signal() : master->roll.signal;
    if (master->roll.lost_rank)
        error_set(master->error, STATUS_FAILED,
                  "rank %d has died or hangs (silent for %s); run the same command again to go on "
                  "from the checkpoint",
                  master->roll.lost_rank, duration_format(master->roll.silence_limit).text);
    else if (number)
        error_set(master->error, STATUS_STOPPED, "stopped by signal %s", signal_name(number));
    else if (clock_seconds() >= master->deadline)
        error_set(master->error, STATUS_STOPPED, "stopped %s",
                  master->deadline < master->began + master->options->max_seconds
                      ? "ahead of SLURM's time limit"
                      : "at --max-time");
    else
        return true;
    master->status = master->error->status;
    return false;
}

static const struct course *first_incomplete(const struct master *master) {
    for (size_t i = 0; i < master->agenda.count; i++)
        if (!master->agenda.courses[i].stored->complete)
            return &master->agenda.courses[i];
    return NULL;
}

static bool save(struct master *master) {
    struct run_record *run = master->run;
    snprintf(run->outcome, sizeof run->outcome, "%s",
             master->status == STATUS_FAILED    ? "failed"
             : master->status == STATUS_STOPPED ? "stopped"
             : first_incomplete(master)         ? "running"
                                                : "finished");
    run->seconds = clock_seconds() - master->began;
    run->leases = (double)master->crew.schedule.leases;
    crew_pack(&master->crew);
    bool saved = master->options->save(master->options->context, master->record, master->error);
    master->saved = clock_seconds();
    return saved || fail(master);
}

static bool save_is_due(const struct master *master) {
    return clock_seconds() - master->saved >= master->options->checkpoint_seconds;
}

/* With more stages than holders the leases shrink further, so that each stage soon has its turn. */
static double longest_lease(const struct master *master, double now) {
    const struct schedule *schedule = &master->crew.schedule;
    double young = (now - master->began) / LEASES_PER_AGE;
    double in_turn = young * (double)schedule->count / fmax((double)schedule_sources(schedule), 1);
    double longest = fmin(young, fmax(in_turn, SHORT_LEASE * sqrt(master->team->size)));
    return fmin(longest, fmin(LONGEST_LEASE, master->options->checkpoint_seconds / 2));
}

static bool is_interrupted(const struct master *master) {
    return master->status != STATUS_FINISHED || stop_signal() ||
           clock_seconds() > master->team->slurm_ends;
}

static bool open_stages(struct master *master) {
    double began = clock_seconds();
    bool opened = false;
    while (!is_interrupted(master) && agenda_advance(&master->agenda))
        opened = true;
    if (opened)
        master->run->turning_seconds += clock_seconds() - began;
    return opened;
}

static bool listen(struct master *master, double now) {
    int heard = 0;
    for (; heard < master->team->size - 1 && wire_receive(&master->message); heard++) {
        roll_hear(&master->roll, &master->message);
        if (master->message.tag == TAG_REPLY)
            crew_hear(&master->crew, &master->message, now);
    }
    return heard > 0;
}

static void tell_progress(struct master *master, double now) {
    master->outlook.seconds = now - master->began;
    master->outlook.analysis_seconds = now - master->analysis_began;
    struct progress progress = outlook_progress(&master->outlook);
    master->options->report(master->options->context, &progress);
    master->reported = now;
}

/* One look at everything that goes on, and a moment's sleep if that was nothing. */
static void turn(struct master *master, double longest_sleep) {
    double began = clock_seconds();
    master->crew.longest = longest_lease(master, began);
    /* A lease that outlasts the run is lost, and one that outlasts a checkpoint is not in it. */
    master->crew.schedule.time_limit =
        fmin((master->deadline - began) / LEASES_PER_AGE, master->options->checkpoint_seconds / 2);
    bool busy = listen(master, began);
    busy |= crew_serve(&master->crew, began);
    double now = clock_seconds();
    if (busy) {
        master->run->serving_seconds += now - began;
        master->news = now;
    }
    roll_call(&master->roll, now);
    busy |= open_stages(master);
    if (now - master->reported >= REPORT_INTERVAL)
        tell_progress(master, now);
    if (master->team->size > 1)
        longest_sleep = fmin(longest_sleep, crew_pause(&master->crew, now - master->news));
    if (!busy)
        pool_wait(master->crew.pool, longest_sleep);
}

/* Brings a study's results up to its chunks; the workers are served meanwhile. An analysis that a
 * stop cuts short is left to run until the process ends, and no other may begin. */
static bool analyse(struct master *master, struct course *course) {
    if (master->analysis_abandoned)
        return false;
    crew_pack(&master->crew);
    struct analysis *analysis = analysis_start(course->study, course->stored, &course->history);
    course->results_lag = false;
    while (!analysis->over) {
        if (!may_go_on(master)) {
            master->analysis_abandoned = true;
            return false;
        }
        turn(master, 1e-3);
        if (course->history.complete && master->agenda.open && save_is_due(master))
            save(master);
    }
    return analysis_finish(analysis, &course->stored->results, master->error) || fail(master);
}

static void make_partial_results(struct master *master) {
    for (size_t i = 0; i < master->agenda.count && master->status != STATUS_FAILED; i++) {
        struct course *course = &master->agenda.courses[i];
        if (course->results_lag && !course->stored->complete)
            analyse(master, course);
    }
}

static void checkpoint(struct master *master) {
    double began = clock_seconds();
    make_partial_results(master);
    if (master->status == STATUS_FINISHED && save(master)) {
        master->run->saves++;
        master->run->save_seconds += master->saved - began;
    }
}

static void complete(struct master *master, struct course *course) {
    course->history.complete = true;
    master->outlook.analysed = course;
    master->analysis_began = clock_seconds();
    /* A run that found nothing left but the analysis finishes it, whatever --max-time says. */
    double deadline = master->deadline;
    if (master->run->cost_done == 0)
        master->deadline = master->team->slurm_ends;
    if (analyse(master, course)) {
        course->stored->complete = true;
        course->stored->progress = 1;
    }
    master->deadline = deadline;
    master->outlook.analysed = NULL;
}

static void work(struct master *master) {
    /* Passing over finished stages does not count against --max-time, or a short one would never
     * get to new work. */
    open_stages(master);
    master->began = master->saved = master->news = clock_seconds();
    master->deadline = fmin(master->began + master->options->max_seconds, master->team->slurm_ends);
    while (master->status == STATUS_FINISHED && first_incomplete(master)) {
        struct course *course = agenda_to_analyse(&master->agenda);
        if (course)
            complete(master, course);
        else if (!may_go_on(master))
            break;
        else if (save_is_due(master) && master->run->cost_done > 0)
            checkpoint(master);
        if (!course && master->status == STATUS_FINISHED)
            turn(master, 5e-3);
    }
}

/* The state is saved first: the launcher may not leave time for more. */
static void wind_up(struct master *master) {
    crew_halt(&master->crew);
    struct error reason = *master->error;
    bool failed = master->status == STATUS_FAILED;
    save(master);
    if (failed)
        *master->error = reason;
    if (master->status == STATUS_STOPPED && record_is_stuck(master->record)) {
        error_set(master->error, STATUS_FAILED,
                  "%s: three runs in a row were stopped before one chunk or the analysis was done; "
                  "give the job more time, or ask for a smaller size",
                  first_incomplete(master)->study->name);
        fail(master);
    }
}

/* A launcher sends TERM when a rank has failed. srun returns the highest status of all, so a stop
 * would hide that failure, and the job would be requeued for ever. */
static void dismiss(struct master *master) {
    /* All is saved, so a stop need not wait long for a worker that hangs. */
    if (master->status != STATUS_FINISHED)
        master->roll.silence_limit = PATIENCE_AT_STOP;
    bool is_terminated = master->status == STATUS_STOPPED && master->signal == SIGTERM;
    /* The launcher's KILL may come before the workers have answered. */
    if (is_terminated && master->team->size > 1)
        fputs("percrg: saved after TERM, which a launcher also sends when a rank has died\n",
              stderr);
    roll_dismiss(&master->roll);
    if (!is_terminated || !master->roll.lost_rank)
        return;
    error_set(master->error, STATUS_FAILED,
              "rank %d has died, and the launcher has ended the job; mend the cause, and run the "
              "same command again to go on from the checkpoint",
              master->roll.lost_rank);
    fail(master);
    save(master);
}

enum status engine_run(struct team *team, const struct job *job, struct record *record,
                       const struct engine_options *options, struct error *error) {
    struct master master = {.team = team,
                            .record = record,
                            .run = &record->runs[record->run_count - 1],
                            .options = options,
                            .error = error};
    struct pool *pool = pool_create(team, job);
    crew_create(&master.crew, team, pool);
    roll_create(&master.roll, team->size);
    agenda_create(&master.agenda, job, record, team, &master.crew);
    master.outlook = (struct outlook){&master.agenda, record, team->total_threads};
    work(&master);
    wind_up(&master);
    dismiss(&master);
    agenda_free(&master.agenda);
    crew_free(&master.crew);
    buffer_free(&master.message.body);
    team->threads_linger = !pool_destroy(pool) || master.status != STATUS_FINISHED;
    team->has_lost_rank = master.roll.lost_rank != 0;
    return master.status;
}
