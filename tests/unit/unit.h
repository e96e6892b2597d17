/* cmocka, with the headers that it needs first. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define TEST(name) static void name(__attribute__((unused)) void **state)

#define assert_near(value, expected, tolerance)                                                    \
    do {                                                                                           \
        double found_ = (value), wanted_ = (expected), allowed_ = (tolerance);                     \
        if (!(fabs(found_ - wanted_) <= allowed_))                                                 \
            fail_msg("%s is %.17g, not %.17g within %g", #value, found_, wanted_, allowed_);       \
    } while (0)
