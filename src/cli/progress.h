/* Progress on stderr: a bar on a terminal, a line now and then in a log. */
#pragma once

#include "engine/engine.h"

struct progress_display {
    bool quiet, terminal, bar_drawn;
    double began, next_line;
};

struct progress_display progress_display_create(bool quiet);
void progress_display_update(struct progress_display *display, const struct progress *progress);
void progress_display_clear(struct progress_display *display);
