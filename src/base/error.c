#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

void error_set(struct error *error, enum status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = status;
}

void fatal(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("percrg: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _exit(STATUS_FAILED);
}
