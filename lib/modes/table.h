/* The table of modes. A mode's number in the header is its place in the table. */
#ifndef MCODE_MODES_TABLE_H
#define MCODE_MODES_TABLE_H

#include "format/packet.h"
#include "modes/mode.h"

enum { MCODE_MODE_NUMBERS = 16, MCODE_MODE_MDMC = 0 };

extern const mcode_mode mcode_mdmc_mode, mcode_uplink_mode;

/* NULL for a number that no mode has. */
const mcode_mode *mcode_mode_numbered(unsigned number);
/* Checks a transmitter's mode and that mode's parameters, and starts a header with them. */
bool mcode_mode_pack(const mcode_transmitter_config *config, mcode_header *header,
                     mcode_error *error);

/* The working memory of every mode. */
typedef struct {
    mcode_protector protector;
    void *of[MCODE_MODE_NUMBERS];
} mcode_codecs;

bool mcode_codecs_init(mcode_codecs *codecs, mcode_arena *arena);

#endif
