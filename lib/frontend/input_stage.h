/* Brings the input to two samples a chip, without its DC, with the signal at its centre and the
 * right way round. It holds the first 512 chips back, so that they lose their DC too. */
#ifndef MCODE_FRONTEND_INPUT_STAGE_H
#define MCODE_FRONTEND_INPUT_STAGE_H

#include "base/guesses.h"
#include "dsp/resampler.h"

enum { MCODE_INPUT_PIECE = MCODE_RESAMPLER_MAX_INPUT };

typedef struct mcode_input_stage mcode_input_stage;

typedef struct {
    size_t antennas;
    double samples_per_chip;
    bool mirrored;
    bool keeps_rate;      /* The resampling is left to the sink. */
    unsigned disabled;    /* These are bits of mcode_guess. */
    double wide_per_chip; /* Unless this is 0, it is the result's rate in place of two. */
} mcode_input_config;

/* It gets the result, up to MCODE_INPUT_PIECE + 1 samples at a time. It returns the power that a
 * wanted signal may have at DC. */
typedef double (*mcode_sample_sink)(void *context, const mcode_complex *const *samples,
                                    size_t count);

/* Returns the length of the pieces that it takes without copying them. */
size_t mcode_input_window(double samples_per_chip);

/* Returns NULL if memory is short. A reset must follow. */
mcode_input_stage *mcode_input_stage_create(const mcode_input_config *config,
                                            mcode_sample_sink sink, void *context,
                                            mcode_arena *arena);
/* `protected_power` stands in for the sink's result until there is one. */
void mcode_input_stage_reset(mcode_input_stage *stage, double protected_power);
/* The offset is in cycles per chip. */
bool mcode_input_stage_set_offset(mcode_input_stage *stage, double offset, mcode_error *error);
void mcode_input_stage_push(mcode_input_stage *stage, const mcode_complex *const *samples,
                            size_t count);
void mcode_input_stage_flush(mcode_input_stage *stage);

#endif
