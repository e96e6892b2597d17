#include "csv.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static void print_element(const struct dataset *dataset, size_t index) {
    if (dataset->type == DATASET_INTEGER) {
        printf("%" PRId64, ((int64_t *)dataset->data)[index]);
    } else if (dataset->type != DATASET_TEXT) {
        fputs(text_of_number(dataset_number(dataset, index)).text, stdout);
    } else {
        putchar('"');
        for (const char *letter = ((char **)dataset->data)[index]; *letter; letter++)
            printf(*letter == '"' ? "\"%c" : "%c", *letter);
        putchar('"');
    }
}

static void print_rows(const struct datasets *set, const struct dataset *dataset) {
    const struct dataset *errors = datasets_find_error(set, dataset->name);
    const struct dataset *axes[DATASET_MOST_AXES] = {0};
    for (int axis = 0; axis < dataset->shape.rank; axis++) {
        const struct dataset *scale = datasets_find_axis(set, dataset, axis);
        axes[axis] = scale == dataset ? NULL : scale;
        if (axes[axis])
            printf("%s,", axes[axis]->name);
    }
    printf("%s%s%s\n", dataset->name, errors ? "," : "", errors ? errors->name : "");
    for (size_t i = 0, count = dataset_count(dataset); i < count; i++) {
        size_t stride = count;
        for (int axis = 0; axis < dataset->shape.rank; axis++) {
            stride /= dataset->shape.extent[axis];
            if (axes[axis]) {
                print_element(axes[axis], i / stride % dataset->shape.extent[axis]);
                putchar(',');
            }
        }
        print_element(dataset, i);
        if (errors) {
            putchar(',');
            print_element(errors, i);
        }
        putchar('\n');
    }
}

static bool refuse_path(const struct record *record, const char *path, struct error *error) {
    struct buffer paths = {0}, advice = {0};
    for (size_t i = 0; i < record->count; i++) {
        const struct study_record *study = record->studies[i];
        for (size_t j = 0; j < study->results.count; j++) {
            const char *name = study->results.items[j]->name;
            char *full = strstr(name, "_error") ? NULL : text_format("%s/%s", study->name, name);
            buffer_append(&paths, &full, full ? sizeof full : 0);
        }
    }
    buffer_extend(&paths, sizeof(char *));
    text_suggest(&advice, path, (const char **)paths.data);
    error_set(error, STATUS_USAGE, "--csv: '%s' does not name one dataset; %s", path,
              *(char **)paths.data ? advice.data : "the file has no results yet");
    for (char **full = (char **)paths.data; *full; full++)
        free(*full);
    buffer_free(&paths);
    buffer_free(&advice);
    return false;
}

bool csv_print_dataset(const struct record *record, const char *path, struct error *error) {
    path += *path == '/';
    const char *slash = strchr(path, '/'), *name = slash ? slash + 1 : path;
    const struct datasets *holder = NULL;
    size_t matches = 0;
    for (size_t i = 0; i < record->count; i++) {
        const struct study_record *study = record->studies[i];
        bool named = !slash || (strlen(study->name) == (size_t)(slash - path) &&
                                strncmp(study->name, path, strlen(study->name)) == 0);
        if (named && datasets_find(&study->results, name)) {
            holder = &study->results;
            matches++;
        }
    }
    if (matches != 1)
        return refuse_path(record, path, error);
    print_rows(holder, datasets_find(holder, name));
    return true;
}
