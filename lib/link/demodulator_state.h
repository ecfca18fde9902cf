/* What the demodulator's files share. */
#ifndef MCODE_LINK_DEMODULATOR_STATE_H
#define MCODE_LINK_DEMODULATOR_STATE_H

#include "link/demodulator.h"

static inline size_t first_block(const mcode_demodulator *demodulator)
{
    return demodulator->reading.segment.first_chip / demodulator->model->block_chips;
}

static inline size_t end_block(const mcode_demodulator *demodulator)
{
    return mcode_divide_up(mcode_segment_end(&demodulator->reading.segment),
                           demodulator->model->block_chips);
}

static inline bool is_coded(const mcode_segment *segment)
{
    return segment->sent_bits > segment->bit_count;
}

/* Its code is interleaved over all of it, so it can do without any stretch. */
static inline bool bears_fades(const mcode_segment *segment)
{
    return is_coded(segment) && segment->decisions.survive_erasures;
}

static inline bool is_linear(mcode_receiver_kind receiver)
{
    return receiver == MCODE_RECEIVER_RAKE || receiver == MCODE_RECEIVER_MMSE;
}

/* Returns the Eb/N0 that a block would give the segment's bits. */
static inline double ebn0_of(const mcode_demodulator *demodulator, size_t block)
{
    return mcode_block_snr(demodulator->model, &demodulator->model->blocks[block]) *
           demodulator->reading.segment.chips_per_bit;
}

/* block_decisions.c: starts the segment's symbols afresh. */
void mcode_start_pass(mcode_demodulator *demodulator);
/* Equalizes a block, and decides the symbols that it completes. Returns the chips known then. */
size_t mcode_decide_block(mcode_demodulator *demodulator, size_t block, mcode_equalization how);

/* demodulator.c: starts on a segment, but keeps count of the attempts at it. */
bool mcode_start_reading(mcode_demodulator *demodulator, const mcode_reading *reading);
/* Returns whether a strong preamble is followed by something other than a header. */
bool mcode_lacks_header(const mcode_demodulator *demodulator);

/* rereading.c: notes the carriers to try if the header fails. There are none unless the preamble
 * `is_true`. */
void mcode_list_other_carriers(mcode_demodulator *demodulator, bool is_true);
/* Starts a failed segment again in blocks a quarter as long; or else with no step of the gain
 * undone, so that a wrong guess of a step costs nothing; or else with its next attempt. Returns
 * false if none of those may help. */
bool mcode_read_again(mcode_demodulator *demodulator);

#endif
