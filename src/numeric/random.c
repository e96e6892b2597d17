#include "numeric/random.h"

#include <Random123/philox.h>

static philox4x64_ctr_t encrypt(struct random_key key, uint64_t a, uint64_t b, uint64_t purpose) {
    philox4x64_ctr_t counter = {{a, b, purpose, 0}};
    philox4x64_key_t words = {{key.words[0], key.words[1]}};
    return philox4x64(counter, words);
}

enum { PURPOSE_SEEDING, PURPOSE_KEYING };

/* The closing NUL goes in too, so that ("ab", "c") and ("a", "bc") differ. */
static struct random_key absorb(struct random_key key, const char *text) {
    do {
        philox4x64_ctr_t block = encrypt(key, (unsigned char)*text, 0, PURPOSE_KEYING);
        key = (struct random_key){{block.v[0], block.v[1]}};
    } while (*text++);
    return key;
}

struct random_key random_key_create(uint64_t seed, const char *study, const char *stream) {
    return absorb(absorb((struct random_key){{seed, 0}}, study), stream);
}

struct random random_create(struct random_key key, uint64_t chunk, uint64_t substream) {
    philox4x64_ctr_t block = encrypt(key, chunk, substream, PURPOSE_SEEDING);
    return (struct random){{block.v[0], block.v[1], block.v[2], block.v[3]}};
}

void random_lanes_seed(struct random_lanes *lanes, struct random_key key, uint64_t chunk,
                       uint64_t first_substream) {
    for (int lane = 0; lane < RANDOM_LANES; lane++) {
        struct random random = random_create(key, chunk, first_substream + lane);
        for (int word = 0; word < 4; word++)
            lanes->state[word][lane] = random.state[word];
    }
}
