/* Measures a signal as a channel would deliver it on average, to set the noise against. */
#ifndef MCODE_CHANNEL_LEVEL_H
#define MCODE_CHANNEL_LEVEL_H

#include <multicode/channel.h>

typedef struct {
    double sent_energy;
    double received_energy; /* after the amplifier and the paths, at all antennas */
    double samples;         /* that are not exactly 0 */
} mcode_level;

typedef struct {
    mcode_channel *channel;
    size_t antennas;
    mcode_complex *out[MCODE_MAX_ANTENNAS];
    mcode_level level;
} mcode_level_meter;

bool mcode_level_meter_init(mcode_level_meter *meter, const mcode_channel_config *config,
                            mcode_error *error);
void mcode_level_meter_release(mcode_level_meter *meter);
void mcode_level_meter_add(mcode_level_meter *meter, const mcode_complex *samples, size_t count);
/* Counts the last echoes. */
void mcode_level_meter_flush(mcode_level_meter *meter);

#endif
