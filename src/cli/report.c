#include "cli/verbs.h"

#include <stdio.h>

enum status report_error(const struct error *error) {
    fprintf(stderr, "percrg: %s\n", error->message);
    return error->status;
}

enum status finish_output(enum status status) {
    if ((fflush(stdout) == 0 && !ferror(stdout)) || status != STATUS_FINISHED)
        return status;
    fputs("percrg: cannot write to standard output\n", stderr);
    return STATUS_FAILED;
}
