#include "kit/stages.h"

#include "base/text.h"
#include "statistics/estimate.h"

#include <math.h>

static void run_nothing(void *workspace, const struct chunk *chunk, tally_entry *tally) {
    (void)workspace, (void)chunk, (void)tally;
}

const struct kernel KERNEL_IDLE = {run_nothing};

static size_t next_place(const struct stages *stages, const struct kernel *kernel) {
    for (size_t i = stages->count; i-- > 0;)
        if (stages->at[i]->kernel == kernel)
            return stages->at[i]->place + 1;
    return 0;
}

struct stage *stages_add(struct stages *stages, const struct kernel *kernel, const void *arguments,
                         size_t bytes, const char *name_format, ...) {
    struct buffer name = {0};
    va_list parts;
    va_start(parts, name_format);
    buffer_vprintf(&name, name_format, parts);
    va_end(parts);
    struct stage *stage = memory_zeroed(1, sizeof *stage);
    *stage = (struct stage){.kernel = kernel,
                            .setup = stages->setup,
                            .arguments = bytes ? memory_copy(arguments, bytes) : NULL,
                            .index = stages->count,
                            .place = next_place(stages, kernel),
                            .name = buffer_take(&name),
                            .groups = GROUPS,
                            .revision = 1};
    stages->at = memory_resize(stages->at, stages->count + 1, sizeof(void *));
    return stages->at[stages->count++] = stage;
}

void stage_needs(struct stage *stage, const struct stage *earlier) {
    if (!earlier)
        return;
    if (earlier->index >= stage->index)
        fatal("internal error: the stage '%s' needs a later one", stage->name);
    stage->needs = memory_resize(stage->needs, stage->need_count + 1, sizeof(void *));
    stage->needs[stage->need_count++] = earlier;
}

bool stage_depends_on(const struct stage *stage, const struct stage *earlier) {
    for (size_t i = 0; i < stage->need_count; i++)
        if (stage->needs[i] == earlier ||
            (stage->needs[i]->index > earlier->index && stage_depends_on(stage->needs[i], earlier)))
            return true;
    return false;
}

bool stage_is_sampled(const struct stage *stage) {
    return stage->groups == GROUPS || stage->kernel->count_samples;
}

void stages_complete(struct stages *stages) {
    for (size_t i = 0; i < stages->count; i++) {
        struct stage *stage = stages->at[i];
        if (!stage->chunks || !stage->entries || !stage->groups || stage->groups > GROUPS)
            fatal("internal error: the stage '%s' needs chunks, entries and 1 to %d groups",
                  stage->name, GROUPS);
        if (!stage->stream)
            stage->stream = text_copy(stage->name);
        if (stage->samples == 0)
            stage->samples = (double)stage->chunks;
        stage->seconds = fmax(stage->seconds, 1e-9 * (double)stage->chunks);
    }
}

void stages_free(struct stages *stages) {
    for (size_t i = 0; i < stages->count; i++) {
        free(stages->at[i]->arguments);
        free(stages->at[i]->name);
        free(stages->at[i]->stream);
        free(stages->at[i]->needs);
        free(stages->at[i]);
    }
    free(stages->at);
    *stages = (struct stages){0};
}

void *stage_workspace_create(const struct stage *stage, const struct buffer *input) {
    return stage->kernel->create ? stage->kernel->create(stage, input) : stage->arguments;
}

void stage_workspace_destroy(const struct stage *stage, void *workspace) {
    if (stage->kernel->destroy)
        stage->kernel->destroy(workspace);
}
