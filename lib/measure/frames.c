/* A paper's trials between Burst Framer and Burst Sync. A frame's `start` is its burst's number,
 * under the fingerprint of the settings. */
#include "base/arena.h"
#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "measure/bursts.h"

#include <stdlib.h>
#include <string.h>

#define NEGLIGIBLE_ECHO 0.01 /* of the noise. Less would give the receivers more taps to learn */

enum {
    LEAST_FRAME_CHIPS = 8192,
    FINGERPRINTS = 1 << 18,
    TRIED_BURSTS = 32, /* from which the gain is set; a later one that peaks higher gets less */
};

/* The receivers are made for each of these as it is needed. */
static const size_t tap_counts[] = {1, 2, 3, 4, 6, 8, 12, 16, MCODE_LINK_TAPS};
enum { SIZES = MCODE_COUNT(tap_counts) };

typedef struct {
    mcode_point point;
    void *worker; /* NULL if the experiment refuses so many taps */
} receiver_set;

typedef struct {
    mcode_bursts base;
    mcode_arena arena;
    receiver_set sets[SIZES];
    size_t trial_chips; /* with the silence after them */
    size_t trials;      /* in a frame */
    size_t frame_chips;
    mcode_complex turn; /* puts real chips on both I and Q, which doubles the power that fits */
    double gain;        /* a sample's power over a chip's, the same for all bursts */
    mcode_framer *framer;
    mcode_burst_sync *sync;
    mcode_complex *sent;
    mcode_complex *received;
} frame_bursts;

static void *worker_of(frame_bursts *self, size_t size, mcode_error *error)
{
    const mcode_experiment *experiment = self->base.plan->experiment;
    receiver_set *set = &self->sets[size];
    if (set->point.link_taps)
        return set->worker;
    set->point = self->base.plan->point;
    set->point.link_taps = tap_counts[size];
    set->worker = mcode_allocate(1, experiment->worker_size, error);
    if (set->worker && !experiment->set_up(set->worker, &set->point, error)) {
        experiment->release(set->worker);
        free(set->worker);
        set->worker = NULL;
    }
    return set->worker;
}

static void draw_trial(frame_bursts *self, void *worker, uint32_t burst, size_t trial)
{
    const mcode_measure_plan *plan = self->base.plan;
    mcode_random random = mcode_random_keyed(plan->seed, burst * self->trials + trial);
    plan->experiment->send(worker, &random, self->sent + trial * self->trial_chips);
}

/* Returns the mean power of its chips. */
static double draw_frame(frame_bursts *self, uint32_t burst)
{
    for (size_t trial = 0; trial < self->trials; trial++)
        draw_trial(self, self->sets[0].worker, burst, trial);
    return mcode_energy(self->sent, self->frame_chips) / (double)self->frame_chips;
}

/* The framer gives every frame the same power, but a fade that a trial drew must stay one. */
static double load(mcode_bursts *base, uint32_t number)
{
    frame_bursts *self = (frame_bursts *)base;
    const uint64_t start =
        (uint64_t)(base->plan->fingerprint % FINGERPRINTS) * MCODE_SEQUENCE_MODULUS + number;
    const double power = draw_frame(self, number % MCODE_MAX_LEVEL_BURSTS);
    for (size_t n = 0; n < self->frame_chips; n++)
        self->sent[n] *= self->turn;
    mcode_framer_load(self->framer, &(mcode_frame){self->sent, self->frame_chips, .start = start},
                      NULL);
    return sqrt(fmin(self->gain * power / mcode_framer_power(self->framer), 1));
}

static size_t read_burst(mcode_bursts *base, mcode_complex *samples, size_t room)
{
    return mcode_framer_read(((frame_bursts *)base)->framer, samples, room);
}

static void choose_turn(frame_bursts *self)
{
    bool is_real = true;
    draw_frame(self, 0);
    for (size_t n = 0; n < self->frame_chips; n++)
        is_real &= cimagf(self->sent[n]) == 0;
    self->turn = is_real ? mcode_phasor(MCODE_PI / 4) : 1;
}

static void choose_gain(frame_bursts *self, double chip_power)
{
    double gain = INFINITY;
    for (uint32_t burst = 0; burst < MCODE_MIN(self->base.plan->bursts, (size_t)TRIED_BURSTS);
         burst++) {
        load(&self->base, burst);
        gain = fmin(gain, mcode_framer_power(self->framer) * (double)self->frame_chips /
                              mcode_energy(self->sent, self->frame_chips));
    }
    self->gain = gain;
    self->base.power = gain * chip_power;
}

static bool set_up(mcode_bursts *base, mcode_error *error)
{
    frame_bursts *self = (frame_bursts *)base;
    const mcode_measure_plan *plan = base->plan;
    const void *worker = worker_of(self, 0, error);
    if (!worker)
        return false;
    const mcode_trial_signal signal = plan->experiment->signal(worker);
    self->trial_chips = signal.chips + MCODE_LINK_TAPS;
    if (self->trial_chips > MCODE_MAX_FRAME_CHIPS)
        return MCODE_INVALID(error,
                             "these settings make a trial of %zu chips, and a burst holds %d",
                             self->trial_chips, MCODE_MAX_FRAME_CHIPS);
    self->trials = mcode_divide_up(LEAST_FRAME_CHIPS, self->trial_chips);
    self->frame_chips = self->trials * self->trial_chips;
    const double chip_power = signal.energy / (double)self->trial_chips;
    base->axis_over_snr_db = mcode_to_db(signal.noise_at_0_db / chip_power);
    MCODE_TAKE(&self->arena, self->sent, self->frame_chips);
    MCODE_TAKE(&self->arena, self->received, self->frame_chips + MCODE_LINK_TAPS);
    if (!mcode_arena_check(&self->arena, error))
        return false;
    choose_turn(self);
    if (plan->amplitude == 0)
        return true;

    mcode_framer_config config = mcode_framer_defaults();
    config.samples_per_chip = plan->samples_per_chip;
    config.offset = plan->offset;
    config.amplitude = plan->amplitude;
    config.min_snr_db = fmax(-base->axis_over_snr_db, MCODE_LOWEST_FRAME_SNR_DB);
    self->framer = mcode_framer_create(&config, error);
    if (self->framer)
        choose_gain(self, chip_power);
    return self->framer;
}

static void release(mcode_bursts *base)
{
    frame_bursts *self = (frame_bursts *)base;
    for (receiver_set *set = self->sets; set < self->sets + SIZES; set++) {
        if (set->worker)
            base->plan->experiment->release(set->worker);
        free(set->worker);
    }
    mcode_framer_destroy(self->framer);
    mcode_burst_sync_destroy(self->sync);
    mcode_arena_release(&self->arena);
}

static size_t size_needed(const mcode_reception *reception, double snr)
{
    size_t size = 0;
    for (size_t i = 0; i < reception->estimate_count; i++)
        while (size + 1 < SIZES &&
               snr * mcode_energy(reception->estimates[i].taps + tap_counts[size],
                                  MCODE_LINK_TAPS - tap_counts[size]) >
                   NEGLIGIBLE_ECHO)
            size++;
    return size;
}

/* Judges the receivers on `received`. Returns the taps that it needed, if they were too many. */
static size_t judge(frame_bursts *self, mcode_reception reception, uint32_t burst, double snr_db,
                    mcode_tally *tallies)
{
    const size_t needed = size_needed(&reception, mcode_from_db(snr_db));
    size_t size = needed;
    while (size > 0 && !worker_of(self, size, NULL))
        size--;
    reception.tap_count = tap_counts[size];
    for (size_t trial = 0; trial < self->trials; trial++) {
        reception.first_chip = trial * self->trial_chips;
        reception.chips = self->received + reception.first_chip;
        draw_trial(self, self->sets[size].worker, burst, trial);
        self->base.plan->experiment->receive(self->sets[size].worker, &reception, tallies);
    }
    return size < needed ? tap_counts[needed] : 0;
}

static void take_frame(void *context, const mcode_frame_report *report)
{
    frame_bursts *self = context;
    mcode_measure_results *results = self->base.results;
    const mcode_frame *frame = &report->frame;
    const uint32_t number = (uint32_t)(frame->start % MCODE_SEQUENCE_MODULUS);
    if (!frame->chips)
        return;
    if (frame->start / MCODE_SEQUENCE_MODULUS != self->base.plan->fingerprint % FINGERPRINTS ||
        frame->chip_count != self->frame_chips) {
        results->foreign++;
        return;
    }
    mcode_level_results *level = mcode_results_add_burst(results, number, report->burst);
    level->skipped += results->is_behind;
    if (results->is_behind)
        return;

    const mcode_reception reception = {.estimate_count = report->estimate_count,
                                       .estimates = report->estimates};
    for (size_t n = 0; n < self->frame_chips; n++)
        self->received[n] = frame->chips[n] * conjf(self->turn);
    const size_t needed = judge(self, reception, number % MCODE_MAX_LEVEL_BURSTS,
                                report->burst->snr_db, level->tallies);
    results->taps_needed = MCODE_MAX(results->taps_needed, needed);

    mcode_met_channel *channel = mcode_level_add_channel(level, number, report->burst);
    const mcode_channel_estimate *middle =
        mcode_estimate_at(&reception, self->frame_chips / 2, NULL);
    for (size_t k = 0; channel && k < MCODE_LINK_TAPS; k++) {
        channel->paths[0][k] = (mcode_path){(double)k, middle->taps[k]};
        channel->path_count = middle->taps[k] != 0 ? k + 1 : channel->path_count;
    }
}

static bool listen_for_frames(mcode_bursts *base, bool mirrored, mcode_error *error)
{
    frame_bursts *self = (frame_bursts *)base;
    mcode_sync_config config = mcode_sync_defaults();
    config.samples_per_chip = base->plan->samples_per_chip;
    config.max_cfo = base->plan->max_cfo;
    config.offset = base->plan->offset;
    config.antennas = base->plan->antennas;
    config.mirrored = mirrored;
    config.taps = MCODE_LINK_TAPS;
    config.on_frame = take_frame;
    config.context = self;
    mcode_burst_sync_destroy(self->sync);
    self->sync = mcode_burst_sync_create(&config, error);
    return self->sync;
}

static void push(mcode_bursts *base, const mcode_complex *const *samples, size_t count)
{
    mcode_burst_sync *sync = ((frame_bursts *)base)->sync;
    if (samples)
        mcode_burst_sync_push(sync, samples, count);
    else
        mcode_burst_sync_flush(sync);
}

/* The same trials again, since the channels that they draw belong to what was measured. */
static void simulate(mcode_bursts *base, const mcode_met_channel *channel, mcode_random *random,
                     mcode_tally *tallies)
{
    frame_bursts *self = (frame_bursts *)base;
    mcode_channel_estimate estimate = {.noise_variance = draw_frame(self, channel->burst) /
                                                         mcode_from_db(channel->snr_db)};
    for (size_t k = 0; k < channel->path_count; k++)
        estimate.taps[k] = channel->paths[0][k].gain;
    memset(self->received, 0, (self->frame_chips + MCODE_LINK_TAPS) * sizeof(mcode_complex));
    mcode_random_add_noise(random, estimate.noise_variance, self->received, self->frame_chips);
    mcode_add_convolution(estimate.taps, channel->path_count, self->sent, self->frame_chips,
                          self->received);
    judge(self, (mcode_reception){.estimate_count = 1, .estimates = &estimate}, channel->burst,
          channel->snr_db, tallies);
}

const mcode_bursts_kind mcode_frame_bursts = {
    sizeof(frame_bursts), set_up, release,  load, read_burst,
    listen_for_frames,    push,   simulate, NULL};
