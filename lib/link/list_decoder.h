/* List decoding: when a segment fails its check, tries the next likeliest readings of it. */
#ifndef MCODE_LINK_LIST_DECODER_H
#define MCODE_LINK_LIST_DECODER_H

#include "modes/candidates.h"

enum { MCODE_MAX_TRIALS = 128 };

typedef bool (*mcode_check)(void *context, const uint8_t *bytes);

/* Tries up to `trials` sets of candidates, likeliest first. `bytes` is left as the reading that
 * passed, or as it was. Each trial is one more chance for a wrong reading to pass. */
bool mcode_list_decode(const mcode_candidates *candidates, size_t trials, mcode_check check,
                       void *context, uint8_t *bytes);

#endif
