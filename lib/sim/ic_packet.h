/* One packet of the uplink in the paper that ic.h cites: random codes, log-normal powers, and five
 * Rayleigh taps that stay still or follow Jakes' model. */
#ifndef MCODE_SIM_IC_PACKET_H
#define MCODE_SIM_IC_PACKET_H

#include "base/random.h"
#include "ic/settings.h"
#include "sim/reception.h"

enum { MCODE_IC_PATHS = 5 };

typedef struct {
    mcode_ic_config config; /* for a canceller, whose `taps` need not be the channel's */
    double ebn0_db;         /* the mean received */
    double doppler;         /* cycles per symbol */
    double power_spread_db;
    size_t symbol_count;
} mcode_ic_conditions;

typedef struct {
    mcode_ic_conditions conditions;
    mcode_arena arena;
    mcode_ic_settings settings; /* with this packet's codes */
    size_t chip_count;
    mcode_complex *chips;
    mcode_complex *noise;
    /* These are symbol after symbol, with the users side by side. */
    mcode_complex *symbols;
    mcode_complex (*taps)[MCODE_IC_PATHS];
    mcode_complex *bound; /* what each user's matched filter would see if the symbol were alone */
} mcode_ic_packet;

/* `packet` starts zeroed. */
bool mcode_ic_packet_init(mcode_ic_packet *packet, const mcode_ic_conditions *conditions,
                          mcode_error *error);
void mcode_ic_packet_release(mcode_ic_packet *packet);
void mcode_ic_packet_draw(mcode_ic_packet *packet, mcode_random *random);
/* Fills in `bound`, for `noise` that was added after the link's taps. */
void mcode_ic_packet_find_bound(mcode_ic_packet *packet, const mcode_reception *link);

#endif
