#include "sim/envelope.h"

#include "base/error.h"
#include "base/numeric.h"
#include "channel/amplifier.h"
#include "dsp/vectors.h"

#include <stdlib.h>
#include <string.h>

enum { OVERSAMPLING = MCODE_ENVELOPE_OVERSAMPLING };

const char *const mcode_envelope_names[] = {"precoded", "unprecoded", "precoded-shaped",
                                            "unprecoded-shaped", NULL};

mcode_envelope_signal *mcode_envelope_create(const mcode_envelope_scenario *scenario,
                                             mcode_error *error)
{
    mcode_envelope_signal *envelope = mcode_allocate(1, sizeof *envelope, error);
    if (!envelope ||
        !mcode_mdmc_layout_init(&envelope->layout, scenario->code_count, scenario->row_count,
                                error) ||
        !mcode_mdmc_find_rule("--detector", scenario->detector, &envelope->rule, error)) {
        free(envelope);
        return NULL;
    }
    envelope->smoothness = scenario->smoothness;
    mcode_mdmc_engine_init(&envelope->engine);
    envelope->sampler = (mcode_sampler){0};
    mcode_sampler_init(&envelope->sampler, OVERSAMPLING, 1, NULL);
    for (size_t k = 0; k < MCODE_COUNT(envelope->matched); k++)
        envelope->matched[k] =
            (float)mcode_chip_pulse((double)k / OVERSAMPLING - MCODE_PULSE_REACH) / OVERSAMPLING;
    return envelope;
}

size_t mcode_envelope_frame_bits(const mcode_mdmc_layout *layout, size_t signal)
{
    return signal & MCODE_ENVELOPE_UNPRECODED ? layout->codes * (layout->row_bits + 1)
                                              : layout->word_bits;
}

static uint64_t take_field(const uint8_t **bits, unsigned width)
{
    uint64_t value = 0;
    while (width-- > 0)
        value = value << 1 | *(*bits)++;
    return value;
}

static void put_field(uint8_t **bits, unsigned width, uint64_t value)
{
    while (width-- > 0)
        *(*bits)++ = value >> width & 1;
}

static void modulate(mcode_envelope_signal *envelope, size_t signal)
{
    const mcode_mdmc_layout *layout = &envelope->layout;
    const uint8_t *bits = envelope->bits;
    mcode_complex *chips =
        memset(mcode_envelope_chips(envelope), 0, MCODE_ENVELOPE_CHIPS * sizeof *chips);
    for (size_t start = 0; start < MCODE_ENVELOPE_CHIPS; start += layout->chips) {
        for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++) {
            unsigned labels[MCODE_MDMC_MAX_CODES];
            if (signal & MCODE_ENVELOPE_UNPRECODED)
                for (unsigned code = 0; code < layout->codes; code++)
                    labels[code] = (unsigned)take_field(&bits, layout->row_bits + 1);
            else
                mcode_mdmc_labels(layout, take_field(&bits, layout->word_bits), labels);
            mcode_mdmc_add_labels(layout, labels, rail, 1, chips + start);
        }
        envelope->engine.kernels->walsh(chips + start, envelope->engine.ones, layout->chips,
                                        chips + start);
    }
    mcode_multiply_rails(chips, envelope->scrambling, chips, MCODE_ENVELOPE_CHIPS);
}

void mcode_envelope_send(mcode_envelope_signal *envelope, size_t signal, double backoff_db,
                         mcode_random *random)
{
    const double saturation = 2 * mcode_from_db(backoff_db);
    mcode_complex *chips = mcode_envelope_chips(envelope);
    mcode_random_fill_bits(random, envelope->bits, sizeof envelope->bits);
    mcode_random_fill_signs(random, envelope->scrambling, MCODE_ENVELOPE_CHIPS);
    modulate(envelope, signal);
    if (isfinite(saturation) && !(signal & MCODE_ENVELOPE_SHAPED))
        mcode_amplify(chips, saturation, envelope->smoothness, chips, MCODE_ENVELOPE_CHIPS);
    memcpy(envelope->padded, envelope->padded + MCODE_ENVELOPE_CHIPS,
           MCODE_SHAPER_TAPS * sizeof *chips);
    mcode_sampler_run(&envelope->sampler, chips, 0, MCODE_ENVELOPE_SAMPLES, envelope->samples);
    if (isfinite(saturation) && signal & MCODE_ENVELOPE_SHAPED)
        mcode_amplify(envelope->samples, saturation, envelope->smoothness, envelope->samples,
                      MCODE_ENVELOPE_SAMPLES);
}

void mcode_envelope_match(mcode_envelope_signal *envelope)
{
    const size_t taps = MCODE_COUNT(envelope->matched);
    memcpy(envelope->samples + MCODE_ENVELOPE_SAMPLES, envelope->samples,
           taps * sizeof(mcode_complex));
    for (size_t n = 0; n < MCODE_ENVELOPE_CHIPS; n++)
        mcode_envelope_chips(envelope)[n] = envelope->engine.kernels->dot_real(
            envelope->samples + n * OVERSAMPLING, envelope->matched, taps);
}

void mcode_envelope_detect(mcode_envelope_signal *envelope, size_t signal, uint8_t *bits)
{
    const mcode_mdmc_layout *layout = &envelope->layout;
    for (size_t start = 0; start < MCODE_ENVELOPE_CHIPS; start += layout->chips) {
        mcode_mdmc_analyze(&envelope->engine, layout, mcode_envelope_chips(envelope) + start,
                           envelope->scrambling + start);
        for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++) {
            if (signal & MCODE_ENVELOPE_UNPRECODED) {
                const mcode_mdmc_view view = mcode_mdmc_view_of(&envelope->engine, layout, rail);
                for (unsigned code = 0; code < layout->codes; code++)
                    put_field(&bits, layout->row_bits + 1, mcode_mdmc_own_label(&view, code));
            } else {
                mcode_mdmc_ranking ranking;
                mcode_mdmc_rank(&envelope->engine, layout, envelope->rule, rail, 0, &ranking);
                put_field(&bits, layout->word_bits, ranking.word[0]);
            }
        }
    }
}
