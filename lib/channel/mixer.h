/* Several inputs, each through a channel of its own, into one output that lasts as long as the
 * longest. The noise, the other signals and the receiving radio are those of one input's channel.
 */
#ifndef MCODE_CHANNEL_MIXER_H
#define MCODE_CHANNEL_MIXER_H

#include "base/arena.h"
#include "channel/radio_faults.h"

enum { MCODE_MAX_MIXED = 64, MCODE_MIXER_BATCH = 8192 };

typedef struct {
    mcode_channel_config channel;
    double gain;
    double delay_chips; /* of any length */
} mcode_mixer_input;

typedef struct {
    mcode_channel *channel;
    float gain;
    uint64_t lead; /* zeros still to come before the input */
    size_t filled; /* of the sums */
    bool input_ended;
    bool flushed;
} mcode_mixer_track;

typedef struct {
    size_t count;
    size_t reference;
    size_t antennas;
    mcode_radio_faults faults;
    int quantizer_bits;
    double full_scale;
    mcode_mixer_track tracks[MCODE_MAX_MIXED];
    mcode_arena arena;
    mcode_complex *scaled;
    mcode_complex *one[MCODE_MAX_ANTENNAS];
    mcode_complex *sums[MCODE_MAX_ANTENNAS];
    size_t room;
    size_t taken;
} mcode_mixer;

/* `mixer` starts zeroed. */
bool mcode_mixer_init(mcode_mixer *mixer, const mcode_mixer_input *inputs, size_t count,
                      size_t reference, mcode_error *error);
void mcode_mixer_release(mcode_mixer *mixer);

/* Each turn: ask which input is wanted, feed it if there is one, and take the output. */
enum { MCODE_MIXER_NOTHING = MCODE_MAX_MIXED, MCODE_MIXER_DONE };
size_t mcode_mixer_turn(mcode_mixer *mixer);
/* Up to MCODE_MIXER_BATCH samples. None ends the input. */
void mcode_mixer_feed(mcode_mixer *mixer, size_t input, const mcode_complex *samples, size_t count);
/* Returns how many samples at the start of `sums` are complete. */
size_t mcode_mixer_take(mcode_mixer *mixer);

#endif
