#include "base/clock.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MINUTE = 60, HOUR = 3600, DAY = 86400, YEAR = 365 * DAY };
static const char DIGITS[] = "0123456789";

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void clock_sleep(double seconds) {
    struct timespec span = {(time_t)seconds, (long)(1e9 * (seconds - floor(seconds)))};
    nanosleep(&span, NULL);
}

static bool parse_with_units(const char *text, double *seconds) {
    static const char letters[] = "dhms";
    static const double units[] = {DAY, HOUR, MINUTE, 1};
    const char *allowed = letters;
    *seconds = 0;
    do {
        char *end;
        double amount = strtod(text, &end);
        if (end == text || end != text + strspn(text, "0123456789.") || !*end)
            return false;
        const char *letter = strchr(allowed, tolower((unsigned char)*end));
        if (!letter)
            return false;
        *seconds += amount * units[letter - letters];
        allowed = letter + 1;
        text = end + 1;
    } while (*text);
    return true;
}

static bool parse_slurm(const char *text, double *seconds) {
    double days = 0, fields[3];
    size_t count = 0, digits = strspn(text, DIGITS);
    bool has_days = digits && text[digits] == '-';
    if (has_days) {
        days = strtod(text, NULL);
        text += digits + 1;
    }
    for (;; text += digits + 1) {
        digits = strspn(text, DIGITS);
        if (!digits || count == 3 || (text[digits] && text[digits] != ':'))
            return false;
        fields[count++] = strtod(text, NULL);
        if (!text[digits])
            break;
    }
    if (!has_days && count == 1)
        return false;
    double unit = has_days || count == 3 ? HOUR : MINUTE;
    *seconds = days * DAY;
    for (size_t i = 0; i < count; i++, unit /= 60)
        *seconds += fields[i] * unit;
    return true;
}

bool duration_parse(const char *text, double *seconds) {
    return (parse_with_units(text, seconds) || parse_slurm(text, seconds)) && *seconds > 0 &&
           *seconds <= 100.0 * YEAR;
}

struct duration_text duration_format(double seconds) {
    struct duration_text out = {"unknown"};
    if (!(seconds >= 0 && isfinite(seconds)))
        return out;
    int whole = (int)fmin(seconds, YEAR);
    if (seconds < MINUTE)
        snprintf(out.text, sizeof out.text, "%.*fs", seconds < 10, seconds);
    else if (seconds < HOUR)
        snprintf(out.text, sizeof out.text, "%dm%02ds", whole / MINUTE, whole % MINUTE);
    else if (seconds < 2 * DAY)
        snprintf(out.text, sizeof out.text, "%dh%02dm", whole / HOUR, whole % HOUR / MINUTE);
    else
        snprintf(out.text, sizeof out.text, "%.3g days", seconds / DAY);
    return out;
}
