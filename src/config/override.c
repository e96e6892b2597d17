/* --set KEY=VALUE */
#include "internal.h"

#include "base/text.h"

#include <string.h>

static const char ORIGIN[] = "--set";

/* The shell eats quotes, so what is not a value of another kind is text. */
static struct value *parse_override(const char *text, bool is_path, struct error *error) {
    bool structured = *text && strchr("[({\"'", *text);
    struct value *value = NULL;
    if (structured || (!is_path && !strpbrk(text, "#/@;")))
        value = config_parse_value(text, ORIGIN, 0, error);
    if (!value && !structured) {
        value = value_create(VALUE_TEXT, ORIGIN, 0);
        value->text = text_copy(text);
    }
    return value;
}

static void refuse_unknown(const struct value *group, const char *key, const char *name,
                           struct error *error) {
    const char **names = memory_zeroed(group->count + 1, sizeof *names);
    for (size_t i = 0; group->kind == VALUE_GROUP && i < group->count; i++)
        names[i] = group->items[i]->name;
    struct buffer advice = {0};
    text_suggest(&advice, name, names);
    error_set(error, STATUS_USAGE, "--set %s: the config has no study or group '%s'; %s", key, name,
              advice.data);
    buffer_free(&advice);
    free(names);
}

static bool assign(struct value *root, const char *key, char *path, const char *text,
                   struct error *error) {
    struct value *group = root, *studies = value_member(root, "studies");
    if (studies && strchr(path, '.') && strncmp(path, "studies.", strlen("studies.")) != 0)
        group = studies;
    for (char *dot; (dot = strchr(path, '.')); path = dot + 1) {
        *dot = '\0';
        struct value *inner = value_member(group, path);
        if (!inner || inner->kind != VALUE_GROUP) {
            refuse_unknown(group, key, path, error);
            return false;
        }
        group = inner;
    }
    if (group == root && !text_equal(path, "seed") && !text_equal(path, "output") &&
        !text_equal(path, "studies"))
        return FAIL(error, STATUS_USAGE,
                    "--set %s: only seed and output stand alone; for a study's key write "
                    "--set STUDY.%s=VALUE",
                    key, key);
    struct error cause;
    struct value *value = parse_override(text, text_equal(key, "output"), &cause);
    if (!value) {
        const char *reason = strchr(cause.message, ' ');
        return FAIL(error, STATUS_USAGE, "--set %s:%s", key, reason ? reason : cause.message);
    }
    value_add(group, path, value);
    return true;
}

bool override_apply(struct value *root, const char *assignment, struct error *error) {
    const char *equals = strchr(assignment, '=');
    if (!equals || equals == assignment)
        return FAIL(error, STATUS_USAGE, "--set %s: write KEY=VALUE, as in --set hall.samples=1e7",
                    assignment);
    char *key = text_format("%.*s", (int)strcspn(assignment, " ="), assignment);
    char *path = text_copy(key);
    bool assigned = assign(root, key, path, equals + 1 + strspn(equals + 1, " "), error);
    free(path);
    free(key);
    return assigned;
}
