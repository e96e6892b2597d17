/* Errors travel up as values: a function that can fail returns false or NULL and fills one in. */
#pragma once

#include <stdbool.h>

#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

enum status { STATUS_FINISHED = 0, STATUS_FAILED = 1, STATUS_USAGE = 2, STATUS_STOPPED = 75 };

struct error {
    enum status status;
    char message[2048];
};

void error_set(struct error *error, enum status status, const char *format, ...) PRINTF_LIKE(3, 4);

/* Sets the error and yields false, for `return FAIL(...)`. */
#define FAIL(...) (error_set(__VA_ARGS__), false)

/* For broken invariants and exhausted memory only. Ends the process with STATUS_FAILED. */
_Noreturn void fatal(const char *format, ...) PRINTF_LIKE(1, 2);
