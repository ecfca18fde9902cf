/* List decoding: when a segment fails its check, tries the next likeliest readings of it. */
#ifndef MCODE_MODEM_REPAIR_H
#define MCODE_MODEM_REPAIR_H

#include <multicode/api.h>

enum { MCODE_MAX_RIVALS = 64, MCODE_MAX_TRIALS = 128 };

/* Another reading of one field of bits. Rivals with the same `bit` exclude one another. */
typedef struct {
    size_t bit;
    unsigned width;
    uint64_t flips;
    float nats; /* by which it is less likely than the decision */
} mcode_rival;

typedef struct {
    size_t count;
    mcode_rival likeliest[MCODE_MAX_RIVALS];
} mcode_rivals;

void mcode_rivals_add(mcode_rivals *rivals, const mcode_rival *rival);

typedef bool (*mcode_check)(void *context, const uint8_t *bytes);

/* Tries up to `trials` sets of rivals, likeliest first. `bytes` is left as the reading that passed,
 * or as it was. Each trial is one more chance for a wrong reading to pass. */
bool mcode_repair(const mcode_rivals *rivals, size_t trials, mcode_check check, void *context,
                  uint8_t *bytes);

#endif
