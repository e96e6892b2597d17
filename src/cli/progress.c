#include "progress.h"

#include "base/clock.h"

#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* Log lines come ever more rarely: a job of days writes a few hundred. */
static const double FIRST_LINE = 10, LONGEST_GAP = 600;
enum { BAR_WIDTH = 16 };

/* Under mpirun stdout always looks like a terminal and stderr never does, so it gets log lines. */
struct progress_display progress_display_create(bool quiet) {
    double now = clock_seconds();
    return (struct progress_display){.quiet = quiet,
                                     .terminal = isatty(STDERR_FILENO),
                                     .began = now,
                                     .next_line = now + FIRST_LINE};
}

static void describe(struct buffer *line, const struct progress *progress) {
    buffer_printf(line, "%5.1f%%", 100 * progress->fraction);
    if (isfinite(progress->seconds_left))
        buffer_printf(line, "  %s left", duration_format(progress->seconds_left).text);
    if (isfinite(progress->samples_per_second))
        buffer_printf(line, "  %.3g %s/s", progress->samples_per_second, progress->unit);
    buffer_printf(line, "  %s: %s", progress->study, progress->stage);
}

void progress_display_update(struct progress_display *display, const struct progress *progress) {
    double now = clock_seconds();
    if (display->quiet || (!display->terminal && now < display->next_line))
        return;
    struct buffer line = {0};
    if (display->terminal) {
        for (int i = 0; i < BAR_WIDTH; i++)
            buffer_printf(&line, "%s%c%s", i ? "" : "[",
                          i + 0.5 < progress->fraction * BAR_WIDTH ? '#' : '.',
                          i == BAR_WIDTH - 1 ? "] " : "");
        describe(&line, progress);
        struct winsize window = {0};
        int columns =
            ioctl(STDERR_FILENO, TIOCGWINSZ, &window) || !window.ws_col ? 80 : window.ws_col;
        fprintf(stderr, "\r%.*s\033[K", columns - 1, line.data);
        display->bar_drawn = true;
    } else {
        describe(&line, progress);
        fprintf(stderr, "percrg: %s\n", line.data);
        display->next_line = now + fmin(LONGEST_GAP, fmax(FIRST_LINE, (now - display->began) / 4));
    }
    buffer_free(&line);
}

void progress_display_clear(struct progress_display *display) {
    if (display->bar_drawn)
        fputs("\r\033[K", stderr);
    display->bar_drawn = false;
}
