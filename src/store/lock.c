#include "store/lock.h"

#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LINE_BYTES = 80 };

static bool still_at_path(int descriptor, const char *path) {
    struct stat held, named;
    return fstat(descriptor, &held) == 0 && stat(path, &named) == 0 && held.st_ino == named.st_ino;
}

bool lock_acquire(struct lock *lock, const char *output, struct error *error) {
    char *path = text_format("%s.lock", output);
    for (;;) {
        int descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
        if (descriptor < 0) {
            error_set(error, STATUS_FAILED,
                      "cannot write %s: %s; choose an output in a folder that you can write to",
                      output, strerror(errno));
            break;
        }
        struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
        bool locked = fcntl(descriptor, F_SETLK, &whole) == 0;
        if (!locked && (errno == EAGAIN || errno == EACCES)) {
            error_set(error, STATUS_FAILED,
                      "another percrg is running on %s; wait for it, stop it, or choose another "
                      "output with -o",
                      output);
            close(descriptor);
            break;
        }
        /* The last holder may have removed the file between our open and our lock. */
        if (!locked || still_at_path(descriptor, path)) {
            *lock = (struct lock){path, descriptor, locked};
            lock_publish(lock, &(struct live_progress){NAN, NAN, NAN});
            return true;
        }
        close(descriptor);
    }
    free(path);
    return false;
}

void lock_publish(const struct lock *lock, const struct live_progress *progress) {
    char line[LINE_BYTES + 1];
    snprintf(line, sizeof line, "%-25.6g %-25.6g %-27.6g\n", progress->fraction,
             progress->samples_per_second, progress->seconds_left);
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

bool lock_inspect(const char *output, struct live_progress *progress) {
    char *real = realpath(output, NULL), *path = text_format("%s.lock", real ? real : output);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    free(path);
    free(real);
    if (descriptor < 0)
        return false;
    struct flock probe = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    bool held = fcntl(descriptor, F_GETLK, &probe) == 0 && probe.l_type != F_UNLCK;
    char line[LINE_BYTES + 1] = "", *at = line;
    *progress = (struct live_progress){NAN, NAN, NAN};
    if (read(descriptor, line, LINE_BYTES) == LINE_BYTES) {
        progress->fraction = strtod(at, &at);
        progress->samples_per_second = strtod(at, &at);
        progress->seconds_left = strtod(at, &at);
    }
    close(descriptor);
    return held;
}
