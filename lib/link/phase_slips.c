#include "link/phase_slips.h"

#include "base/bits.h"
#include "link/list_decoder.h"

#include <string.h>

/* A slip costs the first of these nats, and the second times its block's amplitude over the RMS. */
#define SLIP_NATS 0.3
#define AMPLITUDE_NATS 3.0

/* Each part of the stretch may have one slip, at its weakest block. A code corrects what lies
 * between that and the true place. Each part's slip is a number of quarter turns. */
enum {
    PARTS = 16,
    TURN_BITS = 2,
    TURN_BYTES = PARTS * TURN_BITS / 8 + sizeof(uint64_t),
    TRIALS = 64
};

typedef struct {
    const mcode_slip_search *search;
    size_t blocks[PARTS];
    uint8_t applied[TURN_BYTES];
    uint8_t best[TURN_BYTES];
    float best_errors;
} slip_trials;

static void list_slips(slip_trials *trials, mcode_candidates *candidates)
{
    const mcode_burst_model *model = mcode_tracker_model(trials->search->tracker);
    const size_t first = model->stretch.first_block;
    const size_t count = model->block_count - first;
    const size_t parts = MCODE_MIN(count, (size_t)PARTS);
    double mean = 0;
    for (size_t i = first; i < first + count; i++)
        mean += mcode_block_snr(model, &model->blocks[i]) / (double)count;
    for (size_t part = 0; part < parts; part++) {
        double least = INFINITY;
        for (size_t i = first + part * count / parts; i < first + (part + 1) * count / parts; i++) {
            const double snr = mcode_block_snr(model, &model->blocks[i]);
            trials->blocks[part] = snr < least ? i : trials->blocks[part];
            least = fmin(snr, least);
        }
        const float nats = (float)(SLIP_NATS + AMPLITUDE_NATS * sqrt(least / mean));
        for (uint64_t quarters = 1; quarters < 4; quarters++)
            if (quarters == 2 || trials->search->has_quarter_turns)
                mcode_candidates_add(
                    candidates, &(mcode_candidate){part * TURN_BITS, TURN_BITS, quarters, nats});
    }
}

static bool read_turned(void *context, const uint8_t *turns)
{
    slip_trials *trials = context;
    const mcode_slip_search *search = trials->search;
    *search->slip_count = 0;
    for (size_t part = 0; part < PARTS; part++) {
        *search->slip_count += mcode_bits_read(turns, part * TURN_BITS, TURN_BITS) != 0;
        const double quarters =
            (double)mcode_bits_read(turns, part * TURN_BITS, TURN_BITS) -
            (double)mcode_bits_read(trials->applied, part * TURN_BITS, TURN_BITS);
        mcode_tracker_turn(search->tracker, trials->blocks[part], quarters * MCODE_PI / 2);
    }
    memmove(trials->applied, turns, TURN_BYTES);
    float errors = 0;
    const bool has_passed = search->read(search->reader, &errors);
    if (errors < trials->best_errors) {
        trials->best_errors = errors;
        memmove(trials->best, turns, TURN_BYTES);
    }
    return has_passed;
}

bool mcode_undo_phase_slips(const mcode_slip_search *search, float errors)
{
    slip_trials trials = {search, .best_errors = errors / 2};
    mcode_candidates candidates = {0};
    uint8_t turns[TURN_BYTES] = {0};
    list_slips(&trials, &candidates);
    return mcode_list_decode(&candidates, TRIALS, read_turned, &trials, turns) ||
           read_turned(&trials, trials.best);
}
