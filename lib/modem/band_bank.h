/* Leads from the input's samples to the reports, over any range of carrier offsets.
 *
 * One decoder covers a band of ±MCODE_BAND_CFO. A wider range is cut into such bands, each with a
 * mixer and a decoder of its own. They take turns with fixed pieces of the stream, and of several
 * bands' reports on one burst only the best is passed on. */
#ifndef MCODE_MODEM_BAND_BANK_H
#define MCODE_MODEM_BAND_BANK_H

#include "modem/scheduler.h"

typedef struct mcode_band_bank mcode_band_bank;

/* This and the functions below are as those of a scheduler, which is all that one band needs. */
mcode_band_bank *mcode_band_bank_create(const mcode_receiver_config *config, bool mirrored,
                                        const mcode_receiver_shared *shared,
                                        mcode_report_handler on_report, void *context,
                                        mcode_arena *arena, mcode_error *error);
void mcode_band_bank_reset(mcode_band_bank *bank, int64_t joined);
bool mcode_band_bank_set_offset(mcode_band_bank *bank, double offset, mcode_error *error);
/* Takes samples at the configuration's rate. */
void mcode_band_bank_push(mcode_band_bank *bank, const mcode_complex *const *samples, size_t count);
void mcode_band_bank_wait(mcode_band_bank *bank);
void mcode_band_bank_flush(mcode_band_bank *bank);
int64_t mcode_band_bank_settled_batches(const mcode_band_bank *bank);
bool mcode_band_bank_is_reading(const mcode_band_bank *bank);

#endif
