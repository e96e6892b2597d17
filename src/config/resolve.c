/* Checks one key against its row of a parameter table. */
#include "internal.h"

#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

static bool refuse_value(const struct value *value, const struct parameter *parameter,
                         struct error *error) {
    struct buffer found = {0}, expected = {0};
    if (value_is_number(value))
        buffer_printf(&found, "%s", value->text);
    else
        value_format(&found, value);
    parameter_describe(&expected, parameter);
    bool decimal_comma = parameter->type == PARAMETER_REAL && value->kind == VALUE_INTEGER &&
                         value->parent->kind == VALUE_LIST && value->parent->count > 1;
    value_error(error, value, "%.60s is not allowed; give %s%s", found.data, expected.data,
                decimal_comma ? " (write fractions with a point: 0.5, not 0,5)" : "");
    buffer_free(&found);
    buffer_free(&expected);
    return false;
}

/* In half the world 10.000 is ten thousand. */
static bool has_thousands_point(const char *typed) {
    const char *point = strchr(typed, '.');
    return point && point - typed <= 3 && *typed != '0' && text_equal(point, ".000");
}

static bool resolve_number(struct value *value, const struct parameter *parameter,
                           struct error *error) {
    bool whole = parameter->type == PARAMETER_INTEGER;
    if (!value_is_number(value) || (whole && !value_as_integer(value, &value->integer)) ||
        value->real < parameter->min || value->real > parameter->max)
        return refuse_value(value, parameter, error);
    if (whole && has_thousands_point(value->text))
        return REFUSE(error, value, "%s can be read in two ways; write the count without a point",
                      value->text);
    value->kind = whole ? VALUE_INTEGER : VALUE_REAL;
    value->real += 0.0; /* no minus zero */
    return true;
}

static bool resolve_choice(struct value *value, const struct parameter *parameter,
                           struct error *error) {
    if (value->kind != VALUE_TEXT)
        return refuse_value(value, parameter, error);
    for (int64_t i = 0; parameter->choices[i]; i++)
        if (parameter_name_matches(value->text, parameter->choices[i])) {
            free(value->text);
            value->text = text_copy(parameter->choices[i]);
            value->integer = i;
            return true;
        }
    value_error_unknown(error, value, "name", value->text, parameter->choices);
    return false;
}

static bool resolve_item(struct value *value, const struct parameter *parameter,
                         struct error *error) {
    switch (parameter->type) {
    case PARAMETER_INTEGER:
    case PARAMETER_REAL:
        return resolve_number(value, parameter, error);
    case PARAMETER_CHOICE:
        return resolve_choice(value, parameter, error);
    case PARAMETER_BOOLEAN:
        return value->kind == VALUE_BOOLEAN || refuse_value(value, parameter, error);
    case PARAMETER_TEXT:
        return value->kind == VALUE_TEXT || refuse_value(value, parameter, error);
    case PARAMETER_CUSTOM:
        for (size_t i = 0; value->kind == VALUE_TEXT && value->text[i]; i++)
            value->text[i] = (char)tolower((unsigned char)value->text[i]);
        break;
    }
    return true;
}

static bool same_scalar(const struct value *a, const struct value *b) {
    if (value_is_number(a) && value_is_number(b))
        return a->real == b->real;
    return a->kind == VALUE_TEXT && b->kind == VALUE_TEXT && text_equal(a->text, b->text);
}

/* Turns a single value into a list of one, in place. */
static void wrap_in_list(struct value *value) {
    struct value *item = memory_copy(value, sizeof *value);
    *value = (struct value){.kind = VALUE_LIST,
                            .name = item->name,
                            .parent = item->parent,
                            .file = text_copy(item->file),
                            .line = item->line,
                            .is_default = item->is_default};
    item->name = NULL;
    for (size_t i = 0; i < item->count; i++)
        item->items[i]->parent = item;
    value_add(value, NULL, item);
}

static bool resolve_list(struct value *list, const struct parameter *parameter,
                         struct error *error) {
    if (list->kind != VALUE_LIST)
        wrap_in_list(list);
    if (!list->count && !(parameter->flags & PARAMETER_MAY_BE_EMPTY))
        return REFUSE(error, list, "the list is empty; give at least one value");
    for (size_t i = 0; i < list->count; i++) {
        if (!resolve_item(list->items[i], parameter, error))
            return false;
        for (size_t j = 0; j < i && !(parameter->flags & PARAMETER_KEEP_REPEATS); j++)
            if (same_scalar(list->items[i], list->items[j]))
                return REFUSE(error, list->items[i],
                              "%.60s stands twice in the list; remove one (fractions are written "
                              "with a point)",
                              list->items[i]->text);
    }
    return true;
}

bool resolve_parameter(struct value *group, const struct parameter *parameter,
                       struct error *error) {
    struct value *value = value_member(group, parameter->name);
    if (!value && parameter->fallback) {
        value = config_parse_value(parameter->fallback, group->file, group->line, error);
        if (!value)
            return false;
        value->is_default = true;
        value_add(group, parameter->name, value);
    }
    if (!value)
        return (parameter->flags & PARAMETER_OPTIONAL) ||
               REFUSE(error, group, "the key '%s' is required; add it. %s", parameter->name,
                      parameter->help);
    return parameter->flags & PARAMETER_LIST ? resolve_list(value, parameter, error)
                                             : resolve_item(value, parameter, error);
}
