#include "channel/level.h"

#include "base/error.h"
#include "base/numeric.h"
#include "channel/settings.h"
#include "dsp/vectors.h"

#include <stdlib.h>

enum { PIECE = 4096 };

bool mcode_level_meter_init(mcode_level_meter *meter, const mcode_channel_config *config,
                            mcode_error *error)
{
    *meter = (mcode_level_meter){0};
    mcode_channel_settings settings;
    if (!mcode_channel_settings_load(&settings, config, error))
        return false;
    mcode_channel_config clean = mcode_channel_defaults();
    clean.samples_per_chip = settings.config.samples_per_chip;
    clean.signal_power = settings.config.signal_power;
    clean.smoothness = settings.config.smoothness;
    clean.backoff_db = settings.config.backoff_db;
    /* On average, paths that fade are one path with all their power. */
    const mcode_path mean = {.gain = (float)sqrt(settings.power_gain)};
    clean.antennas = settings.fades ? 1 : settings.config.antennas;
    for (int antenna = 0; antenna < clean.antennas; antenna++) {
        clean.paths[antenna] = settings.fades ? &mean : settings.multipath.paths[antenna];
        clean.path_count[antenna] = settings.fades ? 1 : settings.multipath.count[antenna];
    }
    meter->antennas = clean.antennas;
    meter->channel = mcode_channel_create(&clean, error);
    for (size_t antenna = 0; meter->channel && antenna < meter->antennas; antenna++) {
        meter->out[antenna] = mcode_allocate(mcode_channel_max_output(meter->channel, PIECE),
                                             sizeof(mcode_complex), error);
        if (!meter->out[antenna])
            return false;
    }
    return meter->channel != NULL;
}

void mcode_level_meter_release(mcode_level_meter *meter)
{
    mcode_channel_destroy(meter->channel);
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS; antenna++)
        free(meter->out[antenna]);
}

static void count_output(mcode_level_meter *meter, size_t count)
{
    for (size_t antenna = 0; antenna < meter->antennas; antenna++)
        meter->level.received_energy += mcode_energy(meter->out[antenna], count);
}

void mcode_level_meter_add(mcode_level_meter *meter, const mcode_complex *samples, size_t count)
{
    size_t audible = 0;
    for (size_t n = 0; n < count; n++)
        audible += samples[n] != 0;
    meter->level.samples += (double)audible;
    for (size_t done = 0; done < count; done += PIECE) {
        const size_t piece = MCODE_MIN(count - done, (size_t)PIECE);
        meter->level.sent_energy += mcode_energy(samples + done, piece);
        count_output(meter,
                     mcode_channel_process(meter->channel, samples + done, piece, meter->out));
    }
}

void mcode_level_meter_flush(mcode_level_meter *meter)
{
    count_output(meter, mcode_channel_flush(meter->channel, meter->out));
}
