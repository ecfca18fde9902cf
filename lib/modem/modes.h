/* The table of modes. A mode's number in the header is its place in the table. */
#ifndef MCODE_MODEM_MODES_H
#define MCODE_MODEM_MODES_H

#include "modem/mode.h"

enum { MCODE_MODE_NUMBERS = 16, MCODE_MODE_MDMC = 0 };

extern const mcode_mode mcode_mdmc_mode, mcode_ct_mode, mcode_cmt_mode, mcode_dsss_mode,
    mcode_uplink_mode;

/* NULL for a number that no mode has. */
const mcode_mode *mcode_mode_numbered(unsigned number);
bool mcode_mode_named(const char *name, unsigned *number, mcode_error *error);

/* The working memory of every mode. */
typedef struct {
    mcode_scrambling scrambling;
    void *of[MCODE_MODE_NUMBERS];
} mcode_codecs;

bool mcode_codecs_init(mcode_codecs *codecs, mcode_error *error);
void mcode_codecs_release(mcode_codecs *codecs);

#endif
