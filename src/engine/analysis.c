#include "analysis.h"

#include "base/memory.h"

static void *analyse(void *argument) {
    struct analysis *analysis = argument;
    const struct study *study = analysis->study;
    analysis->succeeded = study->method->analyse(study->model, &analysis->history,
                                                 &analysis->results, &analysis->error);
    if (analysis->succeeded)
        results_finish(&analysis->results, value_member(study->parameters, "datasets"));
    analysis->over = true;
    return NULL;
}

struct analysis *analysis_start(const struct study *study, const struct history *history) {
    struct analysis *analysis = memory_zeroed(1, sizeof *analysis);
    analysis->study = study;
    analysis->history = *history;
    analysis->results.specs = study->method->results;
    /* The default is 2 MB where the stack limit is "unlimited", as on many clusters. */
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 8 << 20);
    if (pthread_create(&analysis->thread, &attributes, analyse, analysis) != 0)
        fatal("cannot start a thread; raise the limit on processes or memory");
    pthread_attr_destroy(&attributes);
    return analysis;
}

bool analysis_finish(struct analysis *analysis, struct datasets *results, struct error *error) {
    pthread_join(analysis->thread, NULL);
    bool succeeded = analysis->succeeded;
    if (succeeded) {
        datasets_free(results);
        *results = analysis->results.datasets;
    } else {
        datasets_free(&analysis->results.datasets);
        *error = analysis->error;
    }
    free(analysis);
    return succeeded;
}
