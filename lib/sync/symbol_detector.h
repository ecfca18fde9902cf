/* Soft decisions on the symbols of a periodic code, which are BPSK or QPSK, or change from the
 * first to the second. It also gives the evidence for a lock that only single symbols show. */
#ifndef MCODE_SYNC_SYMBOL_DETECTOR_H
#define MCODE_SYNC_SYMBOL_DETECTOR_H

#include "sync/lock_detector.h"

typedef struct {
    bool is_qpsk;           /* It was so when it was found, and lies on the diagonals. */
    float quadrature_share; /* This share of the latest symbols lay across the axis of BPSK. */
} mcode_symbol_detector;

mcode_symbol_detector mcode_symbol_detector_start(bool is_qpsk);
/* Returns the symbol's mean. `value` is the root of `snr` times it, plus noise of variance 1. */
mcode_complex mcode_symbol_detector_decide(mcode_symbol_detector *detector, mcode_complex value,
                                           double snr);
/* Returns such a value's log-likelihood ratio against silence. */
double mcode_symbol_detector_presence(const mcode_symbol_detector *detector, mcode_complex value,
                                      double snr);
/* Writes its evidence on the carrier's phase. */
void mcode_symbol_detector_weigh_phase(const mcode_symbol_detector *detector, mcode_complex value,
                                       double snr, const mcode_lock_detector *lock,
                                       mcode_lock_evidence *evidence);

#endif
