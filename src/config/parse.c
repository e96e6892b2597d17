/* libconfig's tree, turned into values that know their origin. */
#include "internal.h"

#include "base/text.h"

#include <libconfig.h>
#include <string.h>

static struct origin origin_of(const struct prepared *prepared, size_t line) {
    size_t lines = prepared->origins.size / sizeof(struct origin);
    size_t index = line > lines ? lines - 1 : line ? line - 1 : 0;
    return ((const struct origin *)prepared->origins.data)[index];
}

static enum value_kind kind_of(const config_setting_t *setting) {
    switch (config_setting_type(setting)) {
    case CONFIG_TYPE_INT64:
        return VALUE_INTEGER;
    case CONFIG_TYPE_FLOAT:
        return VALUE_REAL;
    case CONFIG_TYPE_BOOL:
        return VALUE_BOOLEAN;
    case CONFIG_TYPE_STRING:
        return VALUE_TEXT;
    case CONFIG_TYPE_GROUP:
        return VALUE_GROUP;
    default:
        return VALUE_LIST;
    }
}

static struct value *convert(const config_setting_t *setting, const struct prepared *prepared,
                             const char **next_number) {
    struct origin origin = origin_of(prepared, config_setting_source_line(setting));
    struct value *value = value_create(kind_of(setting), origin.file, origin.line);
    if (value_is_number(value)) {
        bool whole = value->kind == VALUE_INTEGER;
        value->integer = whole ? config_setting_get_int64(setting) : 0;
        value->real = whole ? (double)value->integer : config_setting_get_float(setting);
        value->text = text_copy(*next_number);
        *next_number += strlen(*next_number) + 1;
    } else if (value->kind == VALUE_BOOLEAN) {
        value->integer = config_setting_get_bool(setting);
    } else if (value->kind == VALUE_TEXT) {
        const char *text = config_setting_get_string(setting);
        value->text = text_copy(text ? text : "");
    }
    for (int i = 0; i < config_setting_length(setting); i++) {
        const config_setting_t *item = config_setting_get_elem(setting, (unsigned)i);
        value_add(value, config_setting_name(item), convert(item, prepared, next_number));
    }
    return value;
}

struct value *config_parse(const char *text, const char *path, struct error *error) {
    struct prepared prepared = {0};
    struct value *root = NULL;
    if (prepare_text(text, path, &prepared, error)) {
        config_t config;
        config_init(&config);
        if (config_read_string(&config, prepared.text.data)) {
            const char *next_number = prepared.numbers.data ? prepared.numbers.data : "";
            root = convert(config_root_setting(&config), &prepared, &next_number);
        } else {
            struct origin origin = origin_of(&prepared, (size_t)config_error_line(&config));
            error_set(error, STATUS_USAGE, "%s:%d: %s", origin.file, origin.line,
                      strstr(config_error_text(&config), "duplicate")
                          ? "this key or study is set twice; keep one"
                          : "syntax error; each setting reads: name = value;");
        }
        config_destroy(&config);
    }
    prepared_free(&prepared);
    return root;
}

static void relocate(struct value *value, int line) {
    value->line = line;
    for (size_t i = 0; i < value->count; i++)
        relocate(value->items[i], line);
}

struct value *config_parse_value(const char *text, const char *file, int line,
                                 struct error *error) {
    char *setting = text_format("value = %s", text);
    struct value *root = config_parse(setting, file, error), *value = NULL;
    if (root && root->count == 1) {
        value = root->items[--root->count];
        value->parent = NULL;
        relocate(value, line);
    } else if (root) {
        error_set(error, STATUS_USAGE, "%s: give one value", file);
    }
    value_destroy(root);
    free(setting);
    return value;
}
