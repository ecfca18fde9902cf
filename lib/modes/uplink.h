/* The bursts of the `uplink` mode, as docs/burst-format.md specifies. All of a burst is QPSK
 * symbols on the user's own long code, but for the chirp that it starts with. */
#ifndef MCODE_MODES_UPLINK_H
#define MCODE_MODES_UPLINK_H

#include "modes/table.h"

enum {
    MCODE_UPLINK_CHIPS = 32, /* in a symbol; the rest are in symbols */
    MCODE_UPLINK_PREAMBLE = 128,
    MCODE_UPLINK_CHIRP = 64,
    MCODE_UPLINK_HEADER_SYMBOLS = MCODE_HEADER_BITS + 6,
    MCODE_UPLINK_MOST_HEADERS = 4, /* copies */
    MCODE_UPLINK_LONGEST = 33800,  /* which holds the longest packet at a rate of 1/2 */
    MCODE_UPLINK_CHIRP_CHIPS = MCODE_UPLINK_CHIRP * MCODE_UPLINK_CHIPS,
    MCODE_UPLINK_PREAMBLE_CHIPS = MCODE_UPLINK_PREAMBLE * MCODE_UPLINK_CHIPS,
    /* Each user's chirp sweeps this many chips later, so that bursts sent together cannot null
     * it. */
    MCODE_UPLINK_CHIRP_STEP = 4,
};

#define MCODE_UPLINK_PILOT mcode_complex_of(1, 1) /* every symbol of the preamble */

/* What a user's symbols of ±1 ± j are multiplied by. Each chip has a magnitude of 1. */
typedef struct {
    unsigned user;
    mcode_complex chirp[MCODE_UPLINK_CHIRP_CHIPS];
    mcode_complex period[MCODE_SCRAMBLING_PERIOD];
} mcode_uplink_code;

void mcode_uplink_code_init(mcode_uplink_code *code, unsigned user);

static inline const mcode_complex *mcode_uplink_code_at(const mcode_uplink_code *code,
                                                        size_t symbol)
{
    const size_t chip = symbol * MCODE_UPLINK_CHIPS;
    return symbol < MCODE_UPLINK_CHIRP ? code->chirp + chip
                                       : code->period + chip % MCODE_SCRAMBLING_PERIOD;
}

/* Writes the chips of `count` symbols, of which the first is number `first` in its burst. */
void mcode_uplink_spread(const mcode_uplink_code *code, size_t first, size_t count,
                         const mcode_complex *symbols, mcode_complex *chips);

void mcode_uplink_write_preamble(const mcode_uplink_code *code, mcode_complex *chips);

/* A header or a payload. */
typedef struct {
    size_t first_symbol;
    size_t symbol_count; /* of all its copies */
    size_t copies;
    mcode_protection protection;
} mcode_uplink_field;

mcode_uplink_field mcode_uplink_header_field(size_t copies);
/* Returns false unless this release knows the header as one of `user`'s. */
bool mcode_uplink_payload_field(const mcode_header *header, unsigned user,
                                mcode_uplink_field *field);

#endif
