#include <multicode/framer.h>

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "frontend/peak_limiter.h"
#include "modes/segments.h"

#include <string.h>

/* Of 3 dB each. After these, Gaussian chips peak at 5.7 standard deviations: once in 10^8. */
enum { MOST_BACKOFF_STEPS = 3 };

struct mcode_framer {
    mcode_arena arena;
    mcode_framer_config config;
    mcode_preamble preamble;
    void *header_codec;
    mcode_burst_sampler burst;
    mcode_frame_layout layout;
    mcode_complex history[MCODE_FRAME_PREFIX_CHIPS];
    int backoff_steps; /* it never falls, so that the power does not hop with the data */
    double gain;       /* of this burst's chips */
};

static bool set_up(mcode_framer *framer, const mcode_framer_config *given, mcode_error *error)
{
    mcode_framer_config *config = &framer->config;
    *config = mcode_framer_defaults();
    if (!mcode_load_config(config, given, error) ||
        !mcode_check_range("samples_per_chip", config->samples_per_chip, MCODE_MIN_SAMPLES_PER_CHIP,
                           MCODE_MAX_LINK_SAMPLES_PER_CHIP, error) ||
        !mcode_check_range("min_snr_db", config->min_snr_db, MCODE_LOWEST_FRAME_SNR_DB, 100,
                           error) ||
        !mcode_check_range("amplitude", config->amplitude, 1e-9, 1, error) ||
        !mcode_check_peak(config->peak_db, error))
        return false;
    mcode_preamble_init(&framer->preamble, MCODE_FRAME_BURST,
                        mcode_frame_profile_for(config->min_snr_db));
    framer->header_codec = mcode_mdmc_mode.create(mcode_shared_scrambling(), NULL, &framer->arena);
    return framer->header_codec &&
           mcode_burst_sampler_init(&framer->burst, MCODE_MAX_FRAME_BURST_CHIPS,
                                    config->samples_per_chip, config->offset,
                                    config->amplitude * MCODE_CHIRP_GAIN, &framer->arena, error);
}

mcode_framer *mcode_framer_create(const mcode_framer_config *config, mcode_error *error)
{
    mcode_framer *framer = mcode_allocate(1, sizeof *framer, error);
    return mcode_finish_object(framer, framer && set_up(framer, config, error), error);
}

void mcode_framer_destroy(mcode_framer *framer)
{
    mcode_destroy_object(framer);
}

static mcode_complex usable(mcode_complex chip)
{
    return isfinite(crealf(chip)) && isfinite(cimagf(chip)) ? chip : 0;
}

static float rail_peak(mcode_complex value)
{
    return MCODE_MAX(fabsf(crealf(value)), fabsf(cimagf(value)));
}

static double mean_power(const mcode_frame *frame)
{
    double energy = 0;
    for (size_t n = 0; n < frame->chip_count; n++) {
        const double complex chip = usable(frame->chips[n]);
        energy += creal(chip) * creal(chip) + cimag(chip) * cimag(chip);
    }
    return energy / (double)frame->chip_count;
}

/* Returns its length in chips. */
static size_t write_lead(mcode_framer *framer, const mcode_frame_header *header)
{
    const mcode_preamble *preamble = &framer->preamble;
    const mcode_segment segments[] = {mcode_header_segment(preamble),
                                      mcode_extension_segment(preamble)};
    const size_t last = header->kind == MCODE_PADDED_PACKET_FRAME;
    uint8_t bytes[MCODE_FRAME_HEADER_BYTES + MCODE_FRAME_EXTENSION_BYTES];
    memcpy(framer->burst.chips, preamble->chips, preamble->chip_count * sizeof(mcode_complex));
    mcode_frame_header_write(header, bytes);
    for (size_t i = 0; i <= last; i++)
        mcode_mdmc_mode.encode(framer->header_codec, &segments[i],
                               bytes + i * MCODE_FRAME_HEADER_BYTES, framer->burst.chips);
    return mcode_segment_end(&segments[last]);
}

/* Returns the peak of I and Q. */
static float write_body(mcode_framer *framer, const mcode_frame *frame, double level)
{
    enum { PREFIX = MCODE_FRAME_PREFIX_CHIPS };
    const mcode_frame_layout *layout = &framer->layout;
    const float scale = (float)(1 / level);
    mcode_complex *chips = framer->burst.chips;
    float peak = 0;
    for (size_t n = 0; n < frame->chip_count; n++) {
        const mcode_complex chip = scale * usable(frame->chips[n]);
        chips[mcode_frame_place(layout, layout->prefix_chips + n)] = chip;
        peak = MCODE_MAX(peak, rail_peak(chip));
    }
    /* A stronger frame before this one must not cost it power. */
    for (size_t n = 0; n < layout->prefix_chips; n++)
        chips[mcode_frame_place(layout, n)] =
            framer->history[n] * fminf(scale, peak / (rail_peak(framer->history[n]) + 1e-30F));

    const size_t fresh = MCODE_MIN(frame->chip_count, (size_t)PREFIX);
    memmove(framer->history, framer->history + fresh, (PREFIX - fresh) * sizeof *chips);
    for (size_t n = 0; n < fresh; n++)
        framer->history[PREFIX - fresh + n] = usable(frame->chips[frame->chip_count - fresh + n]);
    return peak;
}

/* The gain that an offset leaves to the samples. */
static double full_scale(const mcode_framer *framer)
{
    return framer->config.amplitude * (framer->config.offset != 0 ? sqrt(0.5) : 1);
}

static double sample_peak(mcode_framer *framer)
{
    mcode_burst_sampler *burst = &framer->burst;
    mcode_complex samples[1024];
    float peak = 0;
    for (size_t first = 0; first < burst->sample_count; first += MCODE_COUNT(samples)) {
        const size_t count = MCODE_MIN(burst->sample_count - first, MCODE_COUNT(samples));
        mcode_sampler_run(&burst->sampler, burst->chips, first, count, samples);
        for (size_t n = 0; n < count; n++)
            peak = MCODE_MAX(peak, rail_peak(samples[n]));
    }
    return peak / full_scale(framer);
}

/* The greatest gain in steps that no run of such chips can take out of bounds. Chips that peak
 * higher still are rare, so there the burst's own samples decide. */
static double choose_gain(mcode_framer *framer, float chip_peak)
{
    const double safe = MCODE_DATA_GAIN / (MCODE_CHIRP_GAIN * fmaxf(chip_peak, 1));
    while (framer->backoff_steps < MOST_BACKOFF_STEPS && exp2(-0.5 * framer->backoff_steps) > safe)
        framer->backoff_steps++;
    const double gain = exp2(-0.5 * framer->backoff_steps);
    return gain <= safe ? gain : fmin(gain, 0.9999 / sample_peak(framer));
}

bool mcode_framer_load(mcode_framer *framer, const mcode_frame *frame, mcode_error *error)
{
    if (!mcode_check_range("a frame's length in chips", (double)frame->chip_count, 1,
                           MCODE_MAX_FRAME_CHIPS, error) ||
        !mcode_check_range("padding_depth", frame->padding_depth, 0, MCODE_MAX_PADDING_DEPTH,
                           error))
        return false;
    if (!frame->chips)
        return MCODE_INVALID(error, "a frame's chips must not be NULL");
    const mcode_frame_header header = mcode_frame_header_for(frame, mean_power(frame));
    mcode_complex *chips = framer->burst.chips;
    framer->layout = mcode_frame_layout_of(&header, &framer->preamble, write_lead(framer, &header));
    mcode_frame_write_pilots(&framer->layout, mcode_shared_scrambling(), chips);
    const float peak = write_body(framer, frame, header.level);
    mcode_burst_sampler_start(&framer->burst, framer->layout.pilots.end);
    framer->gain = choose_gain(framer, peak);
    mcode_scale(chips, (float)framer->gain, chips, framer->layout.pilots.end);
    framer->gain *= mcode_limit_peaks(&framer->burst, framer->layout.pilots.end,
                                      framer->config.peak_db, framer->config.amplitude);
    return true;
}

size_t mcode_framer_remaining(const mcode_framer *framer)
{
    return framer->burst.sample_count - framer->burst.next_sample;
}

size_t mcode_framer_read(mcode_framer *framer, mcode_complex *samples, size_t room)
{
    return mcode_burst_sampler_read(&framer->burst, samples, room);
}

size_t mcode_framer_sample_of(const mcode_framer *framer, size_t chip)
{
    if (framer->layout.block_count == 0)
        return 0;
    const size_t place = mcode_frame_place(&framer->layout, framer->layout.prefix_chips + chip);
    return (size_t)llround((double)(place + MCODE_PULSE_REACH) * framer->config.samples_per_chip);
}

double mcode_framer_power(const mcode_framer *framer)
{
    return MCODE_CHIP_POWER * pow(full_scale(framer) * MCODE_CHIRP_GAIN * framer->gain, 2);
}
