#include "sim/amplifier_experiment.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <stdlib.h>

static const char *const extra_columns[] = {"output_backoff_db", NULL};

enum { OUTPUT_ENERGY, SAMPLES };

typedef struct {
    const mcode_point *point;
    mcode_envelope_signal *envelope;
    uint8_t decided[2 * MCODE_ENVELOPE_CHIPS];
} worker;

static size_t frames_of(const mcode_mdmc_layout *layout)
{
    return MCODE_MDMC_RAILS * (MCODE_ENVELOPE_CHIPS / layout->chips);
}

static bool plan(const mcode_point *point, mcode_trial_plan *made, mcode_error *error)
{
    mcode_envelope_signal *envelope = mcode_envelope_create(point->settings, error);
    if (!envelope)
        return false;
    *made = (mcode_trial_plan){frames_of(&envelope->layout) * envelope->layout.word_bits, 4};
    free(envelope);
    return true;
}

static bool set_up(void *memory, const mcode_point *point, mcode_error *error)
{
    worker *w = memory;
    w->point = point;
    w->envelope = mcode_envelope_create(point->settings, error);
    return w->envelope != NULL;
}

static void release(void *memory)
{
    worker *w = memory;
    free(w->envelope);
}

static void trial(void *memory, mcode_random *random, mcode_tally *tallies)
{
    worker *w = memory;
    mcode_envelope_signal *envelope = w->envelope;
    const size_t frames = frames_of(&envelope->layout);
    for (size_t i = 0; i < w->point->receiver_count; i++) {
        const size_t signal = w->point->receivers[i];
        const size_t frame_bits = mcode_envelope_frame_bits(&envelope->layout, signal);
        mcode_random same = *random;
        mcode_envelope_send(envelope, signal, w->point->axis[MCODE_AMPLIFIER_AXIS_BACKOFF], &same);
        const double energy = mcode_energy(envelope->samples, MCODE_ENVELOPE_SAMPLES);
        const double bit_energy =
            energy / MCODE_ENVELOPE_OVERSAMPLING / (double)(frames * frame_bits);
        mcode_envelope_match(envelope);
        mcode_random_add_noise(
            &same, bit_energy / mcode_from_db(w->point->axis[MCODE_AMPLIFIER_AXIS_EBN0]),
            mcode_envelope_chips(envelope), MCODE_ENVELOPE_CHIPS);
        mcode_envelope_detect(envelope, signal, w->decided);
        mcode_tally_compare(&tallies[i], envelope->bits, w->decided, frames / MCODE_MDMC_RAILS,
                            MCODE_MDMC_RAILS, frame_bits, 0);
        tallies[i].sums[OUTPUT_ENERGY] += energy;
        tallies[i].sums[SAMPLES] += MCODE_ENVELOPE_SAMPLES;
    }
}

static void extras(const mcode_point *point, size_t receiver, const mcode_tally *tally,
                   double *values)
{
    (void)receiver;
    values[0] = point->axis[MCODE_AMPLIFIER_AXIS_BACKOFF] -
                mcode_to_db(tally->sums[OUTPUT_ENERGY] / tally->sums[SAMPLES] / 2);
}

const mcode_experiment mcode_amplifier_experiment = {
    mcode_envelope_names, extra_columns, false, plan, sizeof(worker), set_up, release, trial,
    .extras = extras};
