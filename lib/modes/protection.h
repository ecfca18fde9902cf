/* Bits as they are sent: bare, or as one block of a convolutional or a turbo code, interleaved. */
#ifndef MCODE_MODES_PROTECTION_H
#define MCODE_MODES_PROTECTION_H

#include "modes/candidates.h"
#include "modes/fec.h"
#include "turbo/decoder.h"

enum { MCODE_MAX_SENT_BITS = MCODE_FEC_MAX_SYMBOLS + MCODE_FEC_MAX_STEPS }; /* with the pilots */

typedef struct {
    size_t bit_count;
    size_t outputs; /* for each bit; 1 without a code */
    bool is_turbo;
    mcode_coding_layout coding; /* of a convolutional code */
    size_t code_bits;
    size_t stride;        /* of the interleaver */
    size_t pilot_spacing; /* if not 0, two pilot bits follow each run of this many code bits */
    size_t sent_bits;
} mcode_protection;

/* `number` is a place in mcode_fec_names. Returns false if there is no such number. Turbo-coded
 * QPSK has pilots, since its symbols are too weak to show the carrier's phase by themselves. */
bool mcode_protection_init(mcode_protection *protection, unsigned number, size_t bit_count,
                           bool is_qpsk);

static inline bool mcode_is_coded(const mcode_protection *protection)
{
    return protection->outputs > 1;
}

/* What a detector and the decoder pass between them, in the order of sending, and working memory.
 */
typedef struct {
    float llrs[MCODE_MAX_SENT_BITS];   /* from the detector, without the priors */
    float priors[MCODE_MAX_SENT_BITS]; /* from the decoder, without those */
    float values[MCODE_MAX_SENT_BITS]; /* to be expected: +1 for a sure 1, and -1 for a sure 0 */
    mcode_fec fec;
    mcode_turbo_decoder turbo;
    bool is_hurried; /* the turbo decoder gives up early */
} mcode_protector;

/* `protector` starts zeroed. */
bool mcode_protector_init(mcode_protector *protector, mcode_arena *arena);

/* Writes the values. */
void mcode_protect(const mcode_protection *protection, mcode_protector *protector,
                   const uint8_t *bytes);
/* Writes the priors that hold before anything is decoded. */
void mcode_reset_priors(const mcode_protection *protection, mcode_protector *protector);
/* Decides the bytes from the ratios. Without a code it adds to the candidates. With one it writes
 * the values and the priors. The turbo code `resumes` from its last call, if
 * that was for the same block, and returns the number of bits that it expects to be wrong; the
 * others return 0. */
float mcode_recover(const mcode_protection *protection, mcode_protector *protector, bool resumes,
                    uint8_t *bytes, mcode_candidates *candidates);

#endif
