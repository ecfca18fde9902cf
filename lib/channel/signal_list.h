/* The other signals of a shared band, as `mcode_channel_config.interference` lists them. */
#ifndef MCODE_CHANNEL_SIGNAL_LIST_H
#define MCODE_CHANNEL_SIGNAL_LIST_H

#include <multicode/channel.h>

typedef enum {
    MCODE_TONE,
    MCODE_FM_VOICE,
    MCODE_GFSK,
    MCODE_LORA,
    MCODE_NOISE,
    MCODE_RECORDED,
} mcode_waveform;

typedef struct {
    mcode_waveform waveform;
    double level_db;
    double frequency; /* cycles per chip; NaN for a random one, each time that it comes on */
    double width;     /* likewise */
    double on_chips;
    double duty;
    double drift; /* cycles per chip, each chip */
} mcode_foreign_spec;

typedef struct {
    size_t count;
    mcode_foreign_spec specs[MCODE_MAX_FOREIGN_SIGNALS];
} mcode_signal_list;

/* Reads `config->interference`, which may be NULL. */
bool mcode_signal_list_parse(mcode_signal_list *list, const mcode_channel_config *config,
                             mcode_error *error);

#endif
