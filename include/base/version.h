#pragma once

#define PERCRG_VERSION "1.1.0"

/* The commit from which the program was built, or "unknown". */
extern const char PERCRG_REVISION[];
