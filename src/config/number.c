/* libconfig wraps integers past 32 bits, and its versions disagree on 010: spell numbers for it. */
#include "internal.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *number_rewrite(const char *typed, struct buffer *out) {
    static const char malformed[] = "is not a number; write 1000000, 1e6 or 0.5, and put text in "
                                    "quotes";
    char plain[128];
    size_t length = 0;
    for (const char *at = typed; *at; at++) {
        if (length == sizeof plain - 1)
            return "is too long for a number; shorten it";
        if (*at != '_' || at == typed || !isdigit((unsigned char)at[-1]) ||
            !isdigit((unsigned char)at[1]))
            plain[length++] = *at;
    }
    for (int suffix = 0; suffix < 2 && length && plain[length - 1] == 'L'; suffix++)
        length--;
    plain[length] = '\0';
    const char *digits = plain + (length && strchr("+-", plain[0]));
    if (!isdigit((unsigned char)*digits) && *digits != '.')
        return malformed;
    bool hexadecimal = digits[0] == '0' && tolower((unsigned char)digits[1]) == 'x';

    char *end;
    errno = 0;
    long long integer = strtoll(plain, &end, hexadecimal ? 16 : 10);
    if (!*end && errno == 0) {
        buffer_printf(out, "%lldL", integer);
        return NULL;
    }
    if (hexadecimal)
        return *end ? malformed : "does not fit in 63 bits; use a smaller number";
    errno = 0;
    double real = strtod(plain, &end);
    if (*end)
        return malformed;
    if (errno != 0 || !isfinite(real))
        return "is beyond the range of numbers; stay between 1e-300 and 1e300";
    buffer_printf(out, "%.17e", real);
    return NULL;
}
