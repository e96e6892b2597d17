/* A config value with the place where it was written, so that any layer can refuse it by line. */
#pragma once

#include "base/buffer.h"

enum value_kind { VALUE_INTEGER, VALUE_REAL, VALUE_BOOLEAN, VALUE_TEXT, VALUE_LIST, VALUE_GROUP };

struct value {
    enum value_kind kind;
    char *name;      /* NULL in a list */
    int64_t integer; /* integers and booleans */
    double real;     /* integers and reals */
    char *text;      /* a string; for a number, the way it was typed */
    size_t count;
    struct value **items; /* owned */
    struct value *parent;
    char *file;
    int line; /* 0 on the command line */
    /* Then file and line are the enclosing group's. A method must not depend on it: workers read
     * the resolved config, which spells out every default. */
    bool is_default;
};

struct value *value_create(enum value_kind kind, const char *file, int line)
    __attribute__((returns_nonnull));
void value_destroy(struct value *value);
/* Takes `item`. In a group it replaces a member of the same name; in a list `name` is NULL. */
void value_add(struct value *container, const char *name, struct value *item);
/* NULL if absent. */
struct value *value_member(const struct value *group, const char *name);

bool value_is_number(const struct value *value);
/* True for an integer, and for a real that is exactly one (1e9). */
bool value_as_integer(const struct value *value, int64_t *integer);

/* Appends the value in config syntax, on one line; equal values give equal text. */
void value_format(struct buffer *out, const struct value *value);

/* A usage error that starts "file:line: study.key: ". Say what is wrong, then the remedy. */
void value_error(struct error *error, const struct value *value, const char *format, ...)
    PRINTF_LIKE(3, 4);
#define REFUSE(...) (value_error(__VA_ARGS__), false)
/* The usage error "unknown <what> '<typed>'" with the nearest of the NULL-ended choices. */
void value_error_unknown(struct error *error, const struct value *value, const char *what,
                         const char *typed, const char *const *choices);
/* Refuses the first member of `group` that is not among the NULL-ended `keys`. */
bool value_check_keys(const struct value *group, const char *const *keys, struct error *error);
