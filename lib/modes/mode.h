/* A mode turns a segment's bits into chips and back. Finding the burst, tracking, equalizing and
 * checking are the modem's, and the same for every mode. */
#ifndef MCODE_MODES_MODE_H
#define MCODE_MODES_MODE_H

#include "format/scrambling.h"
#include "modes/parameters.h"
#include "modes/protection.h"
#include "sync/equalizer.h"

enum {
    MCODE_MAX_SYMBOL_CHIPS = 4 * MCODE_MAX_PERIOD, /* the longest header's, with its repeats */
    MCODE_MAX_SYMBOL_POINTS = 16,
};

/* The values of the receiver's `receiver` setting. */
typedef enum {
    MCODE_RECEIVER_AUTO,
    MCODE_RECEIVER_ML,
    MCODE_RECEIVER_SML,
    MCODE_RECEIVER_PLAIN,
    MCODE_RECEIVER_RAKE,
    MCODE_RECEIVER_MLSE,
    MCODE_RECEIVER_MMSE,
    MCODE_RECEIVER_JOINT,
    MCODE_RECEIVER_KINDS
} mcode_receiver_kind;

#define MCODE_RECEIVER_NAMES "auto", "ml", "sml", "plain", "rake", "mlse", "mmse", "joint"

/* A header or a payload. */
typedef struct {
    const struct mcode_mode *mode;
    uint16_t parameters;
    unsigned repeats;    /* of each symbol; only a header has more than 1 */
    bool is_second_copy; /* of a header, which is read together with the first */
    size_t first_chip;
    size_t bit_count;

    /* What the mode makes of those. */
    size_t symbol_count;
    size_t symbol_chips; /* with its repeats */
    size_t sent_bits;    /* after any code */
    double chips_per_bit;
    bool is_uncoded;        /* it needs about 3 dB more for a bit than the others */
    bool is_turbo;          /* and that about 3 dB less */
    bool has_quarter_turns; /* Its symbols look the same after a quarter turn, not only a half. */
    mcode_decision_model decisions;
    double peak;          /* of a chip's I or Q */
    size_t trellis_chips; /* if not 0, it takes Ungerboeck's form, with echoes up to this long */
} mcode_segment;

/* Estimates of the chips of a run of a segment's symbols. */
typedef struct {
    size_t first_symbol;
    size_t symbol_count;
    const mcode_complex *chips;
    const mcode_chip_quality *quality;
    mcode_receiver_kind receiver;
} mcode_observation;

typedef struct {
    uint8_t *bytes;       /* of the whole segment */
    mcode_complex *chips; /* of the whole burst: the value to be expected of each */
    mcode_candidates *candidates;
    float *llrs;            /* NULL, or for the segment's `sent_bits`, and a symbol's more */
    float *expected_errors; /* for a turbo decoder's estimate */
} mcode_decisions;

typedef struct mcode_mode {
    const char *name;
    const mcode_parameter *parameters; /* up to one without a name */
    /* At its defaults, it loses a tenth of 256-byte packets in white noise here. Tests hold it to
     * that. */
    double needed_ebn0_db;
    /* It decides a symbol with the echoes inside that symbol in mind, and the equalizer leaves
     * them. */
    bool resolves_echoes;
    /* The 16 bits that the header carries. `values` are those of `parameters`, each within its
     * range. */
    bool (*pack)(const mcode_transmitter_config *config, const int *values, uint16_t *parameters,
                 mcode_error *error);
    /* Completes a segment. Returns false for parameters that the mode does not define. */
    bool (*shape)(mcode_segment *segment);
    /* Working memory for any parameters. `scrambling` and `protector` outlive it, and all modes
     * share them. A header needs no protector. */
    void *(*create)(const mcode_scrambling *scrambling, mcode_protector *protector,
                    mcode_arena *arena);
    /* Writes the segment's part of the burst's chips, of mean power 2. */
    void (*encode)(void *codec, const mcode_segment *segment, const uint8_t *bytes,
                   mcode_complex *chips);
    void (*decide)(void *codec, const mcode_segment *segment, const mcode_observation *observation,
                   const mcode_decisions *decisions);
    /* For a mode whose users share the air. It has a preamble and a header of its own, which this
     * writes, and its own receiver in place of `decide`. */
    void (*encode_lead)(void *codec, const mcode_segment *payload, const uint8_t *header,
                        mcode_complex *chips);
    /* Turns one symbol's chips into points of a constellation of power 1, and returns how many.
     * `bytes` are the segment's, as they were decided. A mode with `decide` must have it. */
    size_t (*to_points)(void *codec, const mcode_segment *segment, const uint8_t *bytes,
                        size_t symbol, const mcode_complex *chips, mcode_complex *points);
} mcode_mode;

static inline size_t mcode_segment_end(const mcode_segment *segment)
{
    return segment->first_chip + segment->symbol_count * segment->symbol_chips;
}

/* For soft decisions that are true means, of bits as weak as a turbo code's. */
static inline mcode_decision_model mcode_weak_decisions(const mcode_protection *protection,
                                                        size_t qpsk_chips)
{
    return (mcode_decision_model){.are_weak = true,
                                  (float)qpsk_chips,
                                  1 - (float)protection->code_bits / (float)protection->sent_bits,
                                  true};
}

/* Ends a pass, once the protector has the ratios of all bits. */
static inline void mcode_decide_payload(const mcode_protection *protection,
                                        mcode_protector *protector, bool is_later_pass,
                                        const mcode_decisions *decisions)
{
    for (size_t i = 0; i < protection->sent_bits && decisions->llrs; i++)
        decisions->llrs[i] = protector->llrs[i];
    *decisions->expected_errors = mcode_recover(protection, protector, is_later_pass,
                                                decisions->bytes, decisions->candidates);
}

#endif
