#include "cli/verbs.h"

#include "json.h"
#include "options.h"
#include "store/store.h"
#include "table.h"

enum status verb_show(int count, char **words) {
    const char *path;
    bool json = false;
    const struct option_spec options[] = {{"--json", .flag = &json}, {0}};
    struct record record = {0};
    struct error error;
    if (!options_parse(count, words, options, "FILE", &path, &error) ||
        !store_read(path, &record, NULL, &error))
        return report_error(&error);
    if (json)
        json_print_record(&record);
    for (size_t i = 0; !json && i < record.count; i++)
        table_print_study(record.studies[i]);
    record_free(&record);
    return STATUS_FINISHED;
}
