/* Brings the input to two samples a chip, with the signal at its centre and the right way round. */
#ifndef MCODE_FRONTEND_INPUT_STAGE_H
#define MCODE_FRONTEND_INPUT_STAGE_H

#include "dsp/oscillator.h"
#include "dsp/resampler.h"

enum { MCODE_INPUT_PIECE = MCODE_RESAMPLER_MAX_INPUT, MCODE_DC_BLOCK = 256 };

typedef struct {
    mcode_complex dc;
    mcode_complex block[MCODE_DC_BLOCK];
    mcode_resampler resampler;
    mcode_complex centred[MCODE_INPUT_PIECE];
    mcode_complex resampled[MCODE_INPUT_PIECE + 1];
} mcode_input_path;

typedef struct {
    size_t antennas;
    double samples_per_chip;
    bool keeps_rate; /* set before the start, it leaves the resampling to the sink */
    bool mirrored;
    uint64_t sample;
    mcode_oscillator oscillator;
    mcode_input_path paths[MCODE_MAX_ANTENNAS];
} mcode_input_stage;

/* `stage` starts zeroed. */
bool mcode_input_stage_init(mcode_input_stage *stage, size_t antennas, double samples_per_chip,
                            bool mirrored, mcode_arena *arena);
void mcode_input_stage_reset(mcode_input_stage *stage);
/* In cycles per chip. */
bool mcode_input_stage_set_offset(mcode_input_stage *stage, double offset, mcode_error *error);

/* Gets the result, about MCODE_INPUT_PIECE samples at a time. */
typedef void (*mcode_sample_sink)(void *context, const mcode_complex *const *samples, size_t count);

void mcode_input_stage_push(mcode_input_stage *stage, const mcode_complex *const *samples,
                            size_t count, mcode_sample_sink sink, void *context);
void mcode_input_stage_flush(mcode_input_stage *stage, mcode_sample_sink sink, void *context);

#endif
