#include "channel/mixer.h"

#include "base/numeric.h"
#include "channel/quantizer.h"
#include "channel/settings.h"
#include "dsp/vectors.h"

#include <string.h>

static bool add_track(mcode_mixer *mixer, const mcode_mixer_input *input, double *power,
                      mcode_error *error)
{
    mcode_channel_config config = input->channel;
    const double lead = floor(input->delay_chips * config.samples_per_chip);
    config.delay_chips += fmax(input->delay_chips - lead / config.samples_per_chip, 0);
    config.signal_power *= input->gain * input->gain;
    config.quantizer_bits = 0;
    config.agc_step_db = config.image_rejection_db = 0;
    if (mixer->count != mixer->reference) {
        config.noise_variance = 0;
        config.interferers = 0;
        config.interference = NULL;
    }
    mcode_mixer_track *track = &mixer->tracks[mixer->count++];
    mcode_channel_settings settings;
    *track = (mcode_mixer_track){mcode_channel_create(&config, error), (float)input->gain,
                                 .lead = (uint64_t)lead};
    if (!track->channel || !mcode_channel_settings_load(&settings, &config, error))
        return false;
    *power += mcode_channel_output_power(&settings);
    mixer->room =
        MCODE_MAX(mixer->room, mcode_channel_max_output(track->channel, MCODE_MIXER_BATCH));
    return true;
}

bool mcode_mixer_init(mcode_mixer *mixer, const mcode_mixer_input *inputs, size_t count,
                      size_t reference, mcode_error *error)
{
    const mcode_channel_config *shared = &inputs[reference].channel;
    double power = 0;
    mixer->reference = reference;
    mixer->antennas = shared->antennas;
    mixer->quantizer_bits = shared->quantizer_bits;
    mcode_radio_faults_start(&mixer->faults, shared);
    while (mixer->count < count)
        if (!add_track(mixer, &inputs[mixer->count], &power, error))
            return false;
    mixer->full_scale = mcode_full_scale(power, shared->headroom_db);
    MCODE_TAKE(&mixer->arena, mixer->scaled, MCODE_MIXER_BATCH);
    for (size_t antenna = 0; antenna < mixer->antennas; antenna++) {
        MCODE_TAKE(&mixer->arena, mixer->one[antenna], mixer->room);
        MCODE_TAKE(&mixer->arena, mixer->sums[antenna], mixer->room);
    }
    return mcode_arena_check(&mixer->arena, error);
}

void mcode_mixer_release(mcode_mixer *mixer)
{
    for (size_t i = 0; i < mixer->count; i++)
        mcode_channel_destroy(mixer->tracks[i].channel);
    mcode_arena_release(&mixer->arena);
}

/* Only the track that is furthest behind is ever added, so it starts at the first of the sums. */
static void add(mcode_mixer *mixer, mcode_mixer_track *track, size_t count)
{
    for (size_t antenna = 0; antenna < mixer->antennas; antenna++)
        for (size_t n = 0; n < count; n++)
            mixer->sums[antenna][n] += mixer->one[antenna][n];
    track->filled = count;
}

static void add_silence(mcode_mixer *mixer, mcode_mixer_track *track, size_t count)
{
    memset(mixer->scaled, 0, count * sizeof(mcode_complex));
    add(mixer, track, mcode_channel_process(track->channel, mixer->scaled, count, mixer->one));
}

static void drop_taken(mcode_mixer *mixer)
{
    const size_t kept = mixer->room - mixer->taken;
    for (size_t antenna = 0; antenna < mixer->antennas; antenna++) {
        memmove(mixer->sums[antenna], mixer->sums[antenna] + mixer->taken,
                kept * sizeof(mcode_complex));
        memset(mixer->sums[antenna] + kept, 0, mixer->taken * sizeof(mcode_complex));
    }
    for (size_t i = 0; i < mixer->count; i++)
        mixer->tracks[i].filled -= MCODE_MIN(mixer->tracks[i].filled, mixer->taken);
    mixer->taken = 0;
}

size_t mcode_mixer_turn(mcode_mixer *mixer)
{
    size_t longest = 0;
    size_t wanted = mixer->reference;
    drop_taken(mixer);
    for (size_t i = 0; i < mixer->count; i++) {
        longest = MCODE_MAX(longest, mixer->tracks[i].filled);
        if (i != mixer->reference && !mixer->tracks[i].flushed && mixer->tracks[i].filled == 0)
            wanted = i;
    }
    mcode_mixer_track *track = &mixer->tracks[wanted];
    if (track->flushed)
        return MCODE_MIXER_DONE;
    if (track->lead > 0) {
        const size_t count = MCODE_MIN(track->lead, (uint64_t)MCODE_MIXER_BATCH);
        track->lead -= count;
        add_silence(mixer, track, count);
    } else if (!track->input_ended) {
        return wanted;
    } else if (wanted == mixer->reference && longest > 0) { /* the noise must last */
        add_silence(mixer, track, MCODE_MIN(longest, (size_t)MCODE_MIXER_BATCH));
    } else {
        add(mixer, track, mcode_channel_flush(track->channel, mixer->one));
        track->flushed = true;
    }
    return MCODE_MIXER_NOTHING;
}

void mcode_mixer_feed(mcode_mixer *mixer, size_t input, const mcode_complex *samples, size_t count)
{
    mcode_mixer_track *track = &mixer->tracks[input];
    track->input_ended = count == 0;
    mcode_scale(samples, track->gain, mixer->scaled, count);
    add(mixer, track, mcode_channel_process(track->channel, mixer->scaled, count, mixer->one));
}

size_t mcode_mixer_take(mcode_mixer *mixer)
{
    mixer->taken = mixer->tracks[mixer->reference].filled;
    for (size_t i = 0; i < mixer->count; i++)
        if (!mixer->tracks[i].flushed)
            mixer->taken = MCODE_MIN(mixer->taken, mixer->tracks[i].filled);
    mcode_radio_faults_apply(&mixer->faults, mixer->sums, mixer->taken);
    for (size_t antenna = 0; antenna < mixer->antennas && mixer->quantizer_bits; antenna++)
        mcode_quantize(mixer->sums[antenna], mixer->taken, mixer->quantizer_bits,
                       mixer->full_scale);
    return mixer->taken;
}
