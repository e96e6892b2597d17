/* Elementary functions from + - * / alone, good to a few units in the last place. libm's last bit
 * depends on the processor, so whatever decides a tally (a table, a bin edge) uses these. */
#pragma once

double portable_exp(double x);
double portable_log(double x);
/* For base > 0. */
double portable_pow(double base, double exponent);
/* The standard normal distribution function, to 1e-15 absolute. */
double portable_normal_cdf(double x);
