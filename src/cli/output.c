#include "output.h"

#include "base/text.h"
#include "store/store.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool job_is_complete(const struct job *job, const struct record *record) {
    for (size_t i = 0; i < job->count; i++)
        if (!record_find_study(record, job->studies[i].name)->complete)
            return false;
    return true;
}

/* A second name keeps the old contents when the file is replaced. */
static bool keep_aside(const char *path, const char *reason, struct error *error) {
    for (int number = 1;; number++) {
        char *kept = text_format("%s.kept-%d", path, number);
        bool taken = access(kept, F_OK) == 0;
        bool linked = !taken && (link(path, kept) == 0 || rename(path, kept) == 0);
        if (linked)
            fprintf(stderr, "percrg: %s %s; it is kept as %s\n", path, reason, kept);
        else if (!taken)
            error_set(error, STATUS_FAILED, "cannot keep %s as %s: %s", path, kept,
                      strerror(errno));
        free(kept);
        if (!taken)
            return linked;
    }
}

static bool read_existing(const char *path, bool fresh, const struct job *job,
                          struct record *record, struct error *error) {
    bool edited = false, read = store_read(path, record, &edited, error);
    if (!read && !(fresh && store_is_hdf5(path)))
        return false;
    if (fresh)
        record_free(record);
    if (!record_adopt(record, job, path, error))
        return false;
    if (!read)
        return keep_aside(path, "is not a whole percrg file", error);
    return !edited || job_is_complete(job, record) ||
           keep_aside(path, "has been edited by another program", error);
}

bool output_open(struct output *output, const char *path, bool fresh, const struct job *job,
                 struct record *record, struct error *error) {
    /* The file behind a link is replaced, not the link. */
    struct stat file;
    bool is_link = lstat(path, &file) == 0 && S_ISLNK(file.st_mode);
    char *target = is_link ? realpath(path, NULL) : NULL;
    output->path = target ? target : text_copy(path);
    if (is_link && !target)
        return FAIL(error, STATUS_FAILED, "%s is a link to nothing; name the file itself", path);
    if (stat(output->path, &file) == 0 && !S_ISREG(file.st_mode))
        return FAIL(error, STATUS_FAILED, "%s is a folder or a device; name a file as the output",
                    path);
    if (!lock_acquire(&output->lock, output->path, error))
        return false;
    if (!output->lock.enforced)
        fprintf(stderr,
                "percrg: warning: this file system has no locks; start no second run on %s\n",
                path);
    /* An empty file, as mktemp makes, holds nothing to lose. */
    if (stat(output->path, &file) != 0 || file.st_size == 0)
        return record_adopt(record, job, output->path, error);
    return read_existing(output->path, fresh, job, record, error);
}

void output_close(struct output *output) {
    lock_release(&output->lock);
    free(output->path);
}
