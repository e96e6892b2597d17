/* The frontier walk of square site percolation as a textbook has it: one walker, a byte per site in
 * a ring of columns, and a branch per question. It has the same generator, sums and window check
 * as percrg. Arguments: gradient, sites to decide. Prints N_o / N, the mean p, p_co and the width.
 */
#include "base/memory.h"
#include "numeric/random.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { UNDECIDED, EMPTY, OCCUPIED };

struct sums {
    int64_t decided, occupied, height, occupied_height, height_squared;
};

static const double CENTRE = 0.5927;

/* Sites are indexed by column modulo `columns`, and by row from -rows / 2. */
static struct sums walk(uint8_t *sites, long columns, long rows, double gradient, int64_t wanted) {
    static const int DX[] = {1, 0, -1, 0}, DY[] = {0, 1, 0, -1};
    struct random random = random_create(random_key_create(1, "bench", "textbook"), 0, 0);
    struct sums sums = {0};
    long x = -1, y = 0, front = -1;
    int direction = 0;
    while (sums.decided < wanted) {
        long next_x = x + DX[direction], next_y = y + DY[direction];
        if (next_x > front)
            memset(sites + (++front & (columns - 1)) * rows, UNDECIDED, (size_t)rows);
        if (labs(next_y) >= rows / 2 || next_x <= front - columns)
            return (struct sums){0};
        uint8_t *site = sites + (next_x & (columns - 1)) * rows + next_y + rows / 2;
        if (*site == UNDECIDED) {
            *site = random_uniform(&random) < CENTRE + gradient * (double)next_y ? OCCUPIED : EMPTY;
            sums.decided++;
            sums.height += next_y;
            sums.height_squared += next_y * next_y;
            if (*site == OCCUPIED) {
                sums.occupied++;
                sums.occupied_height += next_y;
            }
        }
        if (*site == OCCUPIED) {
            x = next_x;
            y = next_y;
            direction = (direction + 3) & 3;
        } else {
            direction = (direction + 1) & 3;
        }
    }
    return sums;
}

int main(int count, char **words) {
    double gradient = count == 3 ? strtod(words[1], NULL) : 0;
    if (!(gradient >= 1e-6))
        return 2;
    double width = 0.5 * pow(gradient, -4.0 / 7);
    long rows = 2 * (long)(6 * width + 6) + 1, columns = 64;
    while ((double)columns < 14 * width)
        columns *= 2;
    uint8_t *sites = memory_zeroed((size_t)columns, (size_t)rows);
    for (long i = 0; i < columns * rows; i++)
        sites[i] = i % rows >= rows / 2 ? OCCUPIED : EMPTY;
    struct sums sums = walk(sites, columns, rows, gradient, (int64_t)strtod(words[2], NULL));
    double decided = (double)sums.decided;
    printf("%.6f %.6f %.6f %.3f\n", (double)sums.occupied / decided,
           CENTRE + gradient * (double)sums.height / decided,
           CENTRE + gradient * (double)sums.occupied_height / (double)sums.occupied,
           sqrt((double)sums.height_squared / decided));
    free(sites);
    return !sums.decided;
}
