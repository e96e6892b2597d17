#include "internal.h"

#include "base/text.h"
#include "base/version.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char DRAFT[] = ".writing";

/* Frees the datasets. */
static bool write_tables(hid_t parent, const char *name, struct datasets set) {
    bool written = H5Gclose(group_write(parent, name, &set)) >= 0;
    datasets_free(&set);
    return written;
}

/* The settings become attributes, so that a study's group says how it was made. */
static bool write_study(hid_t file, const struct study_record *study) {
    hid_t group = group_write(file, study->name, &study->results);
    bool written = attribute_write_integer(group, "complete", study->complete);
    for (size_t i = 0; written && i < study->settings.count; i++) {
        const struct dataset *setting = study->settings.items[i];
        const char *text = *(char **)setting->data;
        size_t length = strlen(text);
        bool plain_string = *text == '"' && strcspn(text + 1, "\"\\") == length - 2;
        char *bare =
            plain_string ? text_format("%.*s", (int)length - 2, text + 1) : text_copy(text);
        written = attribute_write_text(group, setting->name, bare);
        free(bare);
    }
    char *revisions = study_record_revisions(study);
    written = written && (!revisions || attribute_write_text(group, "kernel_revision", revisions));
    free(revisions);
    return H5Gclose(group) >= 0 && written;
}

static bool write_contents(hid_t file, const struct record *record) {
    bool written = attribute_write_text(file, "program", "percrg") &&
                   attribute_write_text(file, "program_version", PERCRG_VERSION) &&
                   attribute_write_text(file, "source_revision", PERCRG_REVISION) &&
                   attribute_write_integer(file, "format_version", STORE_FORMAT_VERSION) &&
                   attribute_write_text(file, "config", record->config_given) &&
                   attribute_write_text(file, "config_resolved", record->config_resolved) &&
                   attribute_write_integer(file, "complete", record_complete(record));
    for (size_t i = 0; written && i < record->count; i++)
        written = write_study(file, record->studies[i]);
    if (!written || !write_tables(file, "runs", runs_to_datasets(record)))
        return false;
    hid_t checkpoint = group_write(file, "checkpoint", &(struct datasets){0});
    for (size_t i = 0; written && i < record->count; i++)
        written = write_tables(checkpoint, record->studies[i]->name,
                               state_to_datasets(record->studies[i]));
    return H5Gclose(checkpoint) >= 0 && written;
}

static bool write_hdf5(const char *path, const struct record *record) {
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    /* With a handle left open, closing fails instead of leaving the file incomplete. */
    H5Pset_fclose_degree(access, H5F_CLOSE_SEMI);
    hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
    H5Pclose(access);
    if (file < 0)
        return false;
    bool written = write_contents(file, record);
    return H5Fclose(file) >= 0 && written;
}

static void take_permissions(int descriptor, const char *path) {
    struct stat old;
    if (stat(path, &old) != 0)
        return;
    /* Only root may set the owner, and only a member the group. */
    UNUSED bool kept = fchown(descriptor, old.st_uid, old.st_gid) == 0 ||
                       fchown(descriptor, (uid_t)-1, old.st_gid) == 0;
    fchmod(descriptor, old.st_mode & 07777);
}

/* A killed process loses nothing that it has handed to the system. So in a hurry the draft replaces
 * the file before it is synced, and a second name keeps the old one in case the node crashes. */
static bool put_in_place(const char *draft, const char *path, bool hurried) {
    int descriptor = open(draft, O_RDWR | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    take_permissions(descriptor, path);
    char *previous = text_format("%s" PREVIOUS_ENDING, path);
    bool placed = seal_append(descriptor);
    bool early = placed && hurried && link(path, previous) == 0 && rename(draft, path) == 0;
    placed = placed && fsync(descriptor) == 0;
    placed = close(descriptor) == 0 && placed && (early || rename(draft, path) == 0);
    int cause = errno;
    if (placed)
        unlink(previous);
    else if (early)
        rename(previous, path);
    free(previous);
    errno = cause;
    return placed;
}

/* Some file systems cannot sync a folder; the rename has happened all the same. */
static void sync_folder(const char *path) {
    char *folder = text_path_beside(path, ".");
    int descriptor = open(folder, O_RDONLY | O_CLOEXEC);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
    free(folder);
}

/* Each process has its own draft, so that even two who have overlooked each other write whole
 * files. */
static char *draft_path(const char *path) {
    char host[256] = "";
    gethostname(host, sizeof host - 1);
    uint32_t writer = checksum_add((uint32_t)getpid(), host, strlen(host));
    return text_format("%s%s-%08x", path, DRAFT, (unsigned)writer);
}

/* Version 1.0.0 had one draft for all, without the number. */
static bool is_draft_ending(const char *ending) {
    if (strncmp(ending, DRAFT, strlen(DRAFT)) != 0)
        return false;
    const char *rest = ending + strlen(DRAFT);
    return !*rest || (*rest == '-' && strspn(rest + 1, "0123456789abcdef") == 8 && !rest[9]);
}

void drafts_remove(const char *path) {
    char *folder_path = text_path_beside(path, ".");
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    DIR *folder = opendir(folder_path);
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (strncmp(entry->d_name, name, strlen(name)) == 0 &&
            is_draft_ending(entry->d_name + strlen(name)))
            unlinkat(dirfd(folder), entry->d_name, 0);
    if (folder)
        closedir(folder);
    free(folder_path);
}

static bool replace(const char *path, const struct record *record, bool hurried,
                    struct error *error) {
    hdf5_start();
    char *temporary = draft_path(path);
    unlink(temporary);
    hdf5_lock();
    errno = 0;
    bool is_drafted = write_hdf5(temporary, record);
    hdf5_unlock();
    bool written = is_drafted && put_in_place(temporary, path, hurried);
    if (written) {
        sync_folder(path);
    } else {
        /* A short write sets no errno, and HDF5 leaves that of its own look-ups behind. */
        int cause = errno && (is_drafted || errno != ENOENT) ? errno : ENOSPC;
        error_set(error, STATUS_FAILED,
                  "cannot write %s: %s. The last checkpoint, if any, is whole; mend the cause and "
                  "run the same command again",
                  path, strerror(cause));
        unlink(temporary);
    }
    free(temporary);
    return written;
}

bool store_write(const char *path, const struct record *record, struct error *error) {
    return replace(path, record, false, error);
}

bool store_write_in_a_hurry(const char *path, const struct record *record, struct error *error) {
    return replace(path, record, true, error);
}
