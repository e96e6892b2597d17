#include "store/lock.h"

#include "base/clock.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { LINE_BYTES = 160, HOST_BYTES = 64 };
/* A file untouched for longer is surely a leftover, even if the nodes' clocks differ. */
static const double RECENT_SECONDS = 300, WATCH_SECONDS = 2.5;

static bool still_at_path(int descriptor, const char *path) {
    struct stat held, named;
    return fstat(descriptor, &held) == 0 && stat(path, &named) == 0 && held.st_ino == named.st_ino;
}

static bool refuse_second_run(const char *output, struct error *error) {
    return FAIL(error, STATUS_FAILED,
                "another percrg is running on %s; wait for it, stop it, or choose another output "
                "with -o",
                output);
}

/* A leftover of another user cannot be opened, but can be replaced. */
static int open_for_locking(const char *path) {
    const int flags = O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW;
    int descriptor = open(path, flags, 0666);
    if (descriptor >= 0 || errno != EACCES)
        return descriptor;
    unlink(path);
    return open(path, flags, 0666);
}

bool lock_acquire(struct lock *lock, const char *output, struct error *error) {
    if (lock_inspect(output, &(struct live_progress){0}))
        return refuse_second_run(output, error);
    char *path = text_format("%s.lock", output);
    for (;;) {
        int descriptor = open_for_locking(path);
        if (descriptor < 0) {
            error_set(error, STATUS_FAILED,
                      "cannot write %s: %s; choose an output in a folder that you can write to",
                      output, strerror(errno));
            break;
        }
        struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
        bool locked = fcntl(descriptor, F_SETLK, &whole) == 0;
        if (!locked && (errno == EAGAIN || errno == EACCES)) {
            refuse_second_run(output, error);
            close(descriptor);
            break;
        }
        /* The last holder may have removed the file between our open and our lock. */
        if (!locked || still_at_path(descriptor, path)) {
            *lock = (struct lock){path, descriptor};
            lock_publish(lock, &(struct live_progress){NAN, NAN, NAN});
            return true;
        }
        close(descriptor);
    }
    free(path);
    return false;
}

struct host_word {
    char text[HOST_BYTES + 4];
};

static struct host_word host_word(void) {
    char host[HOST_BYTES] = "";
    struct host_word word;
    gethostname(host, sizeof host - 1);
    snprintf(word.text, sizeof word.text, " @%s ", host);
    return word;
}

void lock_publish(const struct lock *lock, const struct live_progress *progress) {
    char line[LINE_BYTES + 1];
    snprintf(line, sizeof line, "%-15.6g %-15.6g %-15.6g %-20.3f%-91s\n", progress->fraction,
             progress->samples_per_second, progress->seconds_left, clock_seconds(),
             host_word().text);
    /* A full disk shows at the next checkpoint; progress is not worth failing for. */
    ssize_t written = pwrite(lock->descriptor, line, LINE_BYTES, 0);
    (void)written;
}

void lock_release(struct lock *lock) {
    if (!lock->path)
        return;
    unlink(lock->path);
    close(lock->descriptor);
    free(lock->path);
    lock->path = NULL;
}

struct sighting {
    char line[LINE_BYTES + 1];
    bool held, doubtful; /* doubtful: recent, and this node's kernel cannot vouch for it */
};

static struct sighting look_at(const char *path) {
    struct sighting seen = {0};
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return seen;
    struct flock probe = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    struct stat file;
    bool has_locks = fcntl(descriptor, F_GETLK, &probe) == 0;
    seen.held = has_locks && probe.l_type != F_UNLCK;
    seen.doubtful = read(descriptor, seen.line, LINE_BYTES) > 0 && fstat(descriptor, &file) == 0 &&
                    difftime(time(NULL), file.st_mtime) < RECENT_SECONDS &&
                    !(has_locks && strstr(seen.line, host_word().text));
    close(descriptor);
    return seen;
}

bool lock_inspect(const char *output, struct live_progress *progress) {
    char *real = realpath(output, NULL), *path = text_format("%s.lock", real ? real : output);
    struct sighting seen = look_at(path);
    if (!seen.held && seen.doubtful) {
        clock_sleep(WATCH_SECONDS);
        struct sighting later = look_at(path);
        seen.held = later.line[0] && !text_equal(later.line, seen.line);
    }
    free(path);
    free(real);
    char *at = seen.line;
    *progress = (struct live_progress){NAN, NAN, NAN};
    if (strlen(seen.line) == LINE_BYTES) {
        progress->fraction = strtod(at, &at);
        progress->samples_per_second = strtod(at, &at);
        progress->seconds_left = strtod(at, &at);
    }
    return seen.held;
}
