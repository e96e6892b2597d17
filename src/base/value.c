#include "base/value.h"

#include "base/text.h"

#include <inttypes.h>
#include <math.h>

struct value *value_create(enum value_kind kind, const char *file, int line) {
    struct value *value = memory_zeroed(1, sizeof *value);
    *value = (struct value){.kind = kind, .file = text_copy(file), .line = line};
    return value;
}

void value_destroy(struct value *value) {
    if (!value)
        return;
    for (size_t i = 0; i < value->count; i++)
        value_destroy(value->items[i]);
    free(value->items);
    free(value->name);
    free(value->text);
    free(value->file);
    free(value);
}

void value_add(struct value *container, const char *name, struct value *item) {
    char *own_name = name ? text_copy(name) : NULL;
    free(item->name);
    item->name = own_name;
    item->parent = container;
    for (size_t i = 0; own_name && i < container->count; i++)
        if (text_equal(container->items[i]->name, own_name)) {
            value_destroy(container->items[i]);
            container->items[i] = item;
            return;
        }
    container->items = memory_resize(container->items, container->count + 1, sizeof(void *));
    container->items[container->count++] = item;
}

struct value *value_member(const struct value *group, const char *name) {
    for (size_t i = 0; group->kind == VALUE_GROUP && i < group->count; i++)
        if (text_equal(group->items[i]->name, name))
            return group->items[i];
    return NULL;
}

bool value_is_number(const struct value *value) {
    return value->kind == VALUE_INTEGER || value->kind == VALUE_REAL;
}

bool value_as_integer(const struct value *value, int64_t *integer) {
    if (value->kind == VALUE_INTEGER) {
        *integer = value->integer;
        return true;
    }
    if (value->kind != VALUE_REAL || value->real != floor(value->real) ||
        fabs(value->real) > 0x1p53)
        return false;
    *integer = (int64_t)value->real;
    return true;
}

static void format_text(struct buffer *out, const char *text) {
    buffer_append(out, "\"", 1);
    while (*text) {
        size_t length = text_character_length(text);
        if (*text == '"' || *text == '\\')
            buffer_printf(out, "\\%c", *text);
        else if (!length || (unsigned char)*text < ' ')
            buffer_printf(out, "\\x%02X", (unsigned char)*text);
        else
            buffer_append(out, text, length);
        text += length ? length : 1;
    }
    buffer_append(out, "\"", 1);
}

static void format_list(struct buffer *out, const struct value *list) {
    bool nested = list->count && list->items[0]->kind >= VALUE_LIST;
    buffer_printf(out, nested ? "(" : "[");
    for (size_t i = 0; i < list->count; i++) {
        if (i)
            buffer_printf(out, ", ");
        value_format(out, list->items[i]);
    }
    buffer_printf(out, nested ? ")" : "]");
}

void value_format(struct buffer *out, const struct value *value) {
    int64_t integer;
    if (value_as_integer(value, &integer))
        buffer_printf(out, "%" PRId64, integer);
    else if (value->kind == VALUE_REAL)
        buffer_printf(out, "%s", text_of_number(value->real).text);
    else if (value->kind == VALUE_BOOLEAN)
        buffer_printf(out, value->integer ? "true" : "false");
    else if (value->kind == VALUE_TEXT)
        format_text(out, value->text);
    else if (value->kind == VALUE_LIST)
        format_list(out, value);
    else {
        buffer_printf(out, "{ ");
        for (size_t i = 0; i < value->count; i++) {
            buffer_printf(out, "%s = ", value->items[i]->name);
            value_format(out, value->items[i]);
            buffer_printf(out, "; ");
        }
        buffer_printf(out, "}");
    }
}

/* The key as --set spells it: without the leading "studies". */
static void format_key(struct buffer *out, const struct value *value) {
    const struct value *parent = value->parent;
    if (parent && parent->parent &&
        (parent->parent->parent || !text_equal(parent->name, "studies")))
        format_key(out, parent);
    if (value->name)
        buffer_printf(out, "%s%s", out->size ? "." : "", value->name);
}

void value_error(struct error *error, const struct value *value, const char *format, ...) {
    struct buffer message = {0}, key = {0};
    buffer_printf(&message, value->line ? "%s:%d: " : "%s: ", value->file, value->line);
    format_key(&key, value);
    if (key.size)
        buffer_printf(&message, "%s: ", key.data);
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&message, format, arguments);
    va_end(arguments);
    error_set(error, STATUS_USAGE, "%s", message.data);
    buffer_free(&message);
    buffer_free(&key);
}

void value_error_unknown(struct error *error, const struct value *value, const char *what,
                         const char *typed, const char *const *choices) {
    struct buffer advice = {0};
    text_suggest(&advice, typed, choices);
    value_error(error, value, "unknown %s '%.80s'; %s", what, typed, advice.data);
    buffer_free(&advice);
}

bool value_check_keys(const struct value *group, const char *const *keys, struct error *error) {
    for (size_t i = 0; i < group->count; i++) {
        const struct value *member = group->items[i];
        const char *const *key = keys;
        while (*key && !text_equal(*key, member->name))
            key++;
        if (!*key) {
            value_error_unknown(error, member, "key", member->name, keys);
            return false;
        }
    }
    return true;
}
