#pragma once

/* For `percrg help lattices`. */
void print_lattices(void);
