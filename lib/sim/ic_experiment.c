#include "sim/ic_experiment.h"

#include "ic/receiver.h"
#include "sim/ic_packet.h"

#include <string.h>

static const char *const receiver_names[] = {MCODE_IC_NAMES, "mfb", NULL};
static const char *const extra_columns[] = {"channel_mse", NULL};

enum { MFB = MCODE_IC_KINDS };
enum { TAP_ERRORS, TAP_ENERGY };

typedef struct {
    const mcode_point *point;
    mcode_ic_packet packet;
    size_t first_counted;
    size_t bit_count; /* of a user */
    mcode_ic_canceller *cancellers[MCODE_MAX_RECEIVERS];
    mcode_complex *estimates;
    uint8_t *bits[2]; /* sent and decided, user after user */
} worker;

static bool set_up(void *memory, const mcode_point *point, mcode_error *error)
{
    worker *w = memory;
    const mcode_ic_scenario *scenario = point->settings;
    const size_t received = (size_t)point->axis[MCODE_IC_AXIS_SYMBOLS];
    mcode_ic_conditions conditions = {
        scenario->config, point->link_taps ? INFINITY : point->axis[MCODE_IC_AXIS_EBN0],
        point->axis[MCODE_IC_AXIS_DOPPLER], scenario->power_spread_db,
        received ? received : (size_t)scenario->config.packet_symbols};
    mcode_ic_config *config = &conditions.config;
    config->users = (int)point->axis[MCODE_IC_AXIS_USERS];
    config->stages = (int)point->axis[MCODE_IC_AXIS_STAGES];
    config->group_size = (int)point->axis[MCODE_IC_AXIS_GROUP];
    config->qpsk = !scenario->bpsk;
    config->shows_training = true;
    w->point = point;
    if (!mcode_ic_packet_init(&w->packet, &conditions, error))
        return false;
    config->packet_symbols = 0;
    config->taps += (int)MCODE_MAX(point->link_taps, 1) - 1;
    for (size_t i = 0; i < point->receiver_count; i++) {
        if (point->receivers[i] == MFB)
            continue;
        config->receiver = receiver_names[point->receivers[i]];
        w->cancellers[i] = mcode_ic_canceller_create(config, error);
        if (!w->cancellers[i])
            return false;
    }
    w->first_counted =
        received ? received - MCODE_IC_COUNTED_SYMBOLS : (size_t)config->training_symbols;
    w->bit_count = (conditions.symbol_count - w->first_counted) * (config->qpsk ? 2 : 1);
    mcode_arena *arena = &w->packet.arena;
    /* With few taps, the last echoes can pass for more symbols. */
    MCODE_TAKE(arena, w->estimates,
               (conditions.symbol_count + MCODE_IC_PATHS + MCODE_LINK_TAPS) * config->users);
    MCODE_TAKE(arena, w->bits[0], w->bit_count * config->users);
    MCODE_TAKE(arena, w->bits[1], w->bit_count * config->users);
    return mcode_arena_check(arena, error);
}

static void release(void *memory)
{
    worker *w = memory;
    for (size_t i = 0; i < MCODE_MAX_RECEIVERS; i++)
        mcode_ic_canceller_destroy(w->cancellers[i]);
    mcode_ic_packet_release(&w->packet);
}

static bool plan(const mcode_point *point, mcode_trial_plan *made, mcode_error *error)
{
    worker w = {0};
    const bool valid = set_up(&w, point, error);
    *made = (mcode_trial_plan){w.bit_count * w.packet.settings.users, 1};
    release(&w);
    return valid;
}

static void slice(const worker *w, const mcode_complex *symbols, uint8_t *bits)
{
    const mcode_ic_settings *settings = &w->packet.settings;
    for (size_t user = 0; user < settings->users; user++)
        for (size_t i = w->first_counted; i < w->packet.conditions.symbol_count; i++) {
            *bits++ = crealf(symbols[i * settings->users + user]) > 0;
            if (settings->config.qpsk)
                *bits++ = cimagf(symbols[i * settings->users + user]) > 0;
        }
}

static void compare_channels(const mcode_ic_packet *packet, const mcode_ic_canceller *canceller,
                             mcode_tally *tally)
{
    const size_t users = packet->settings.users;
    for (size_t user = 0; user < users; user++) {
        const mcode_complex *last =
            packet->taps[(packet->conditions.symbol_count - 1) * users + user];
        mcode_complex taps[MCODE_IC_MAX_TAPS] = {0};
        mcode_ic_canceller_channel(canceller, (int)user, taps);
        for (size_t i = 0; i < MCODE_IC_MAX_TAPS; i++) {
            const mcode_complex truth = i < MCODE_IC_PATHS ? last[i] : 0;
            tally->sums[TAP_ERRORS] += mcode_power(taps[i] - truth);
            tally->sums[TAP_ENERGY] += mcode_power(truth);
        }
    }
}

static void cancel(worker *w, mcode_ic_canceller *canceller, const mcode_reception *reception)
{
    const size_t count = w->packet.chip_count + reception->tap_count - 1;
    mcode_complex *next = w->estimates;
    mcode_ic_canceller_set_codes(canceller, w->packet.settings.codes, NULL);
    for (size_t from = 0, to; from < count; from = to) {
        to = count;
        const mcode_channel_estimate *estimate = mcode_estimate_at(reception, from, &to);
        if (reception->estimate_count > 1)
            mcode_ic_canceller_set_common_taps(canceller, estimate->taps, reception->tap_count,
                                               NULL);
        next += mcode_ic_cancel(canceller, reception->chips + from, to - from, next) *
                w->packet.settings.users;
    }
    mcode_ic_canceller_flush(canceller, next);
}

static void judge(worker *w, const mcode_reception *reception, mcode_tally *tallies)
{
    mcode_ic_packet *packet = &w->packet;
    slice(w, packet->symbols, w->bits[0]);
    for (size_t i = 0; i < w->point->receiver_count; i++) {
        mcode_ic_canceller *canceller = w->cancellers[i];
        if (canceller)
            cancel(w, canceller, reception);
        else
            mcode_ic_packet_find_bound(packet, reception);
        if (canceller && !w->point->link_taps)
            compare_channels(packet, canceller, &tallies[i]);
        slice(w, canceller ? w->estimates : packet->bound, w->bits[1]);
        mcode_tally_compare(&tallies[i], w->bits[0], w->bits[1], 1, packet->settings.users,
                            w->bit_count, 0);
    }
}

static void trial(void *memory, mcode_random *random, mcode_tally *tallies)
{
    static const mcode_channel_estimate direct = {.taps = {1}};
    worker *w = memory;
    mcode_ic_packet_draw(&w->packet, random);
    judge(w, &(mcode_reception){w->packet.chips, 0, 1, 1, &direct}, tallies);
}

static mcode_trial_signal signal_of(const void *memory)
{
    const mcode_ic_packet *packet = &((const worker *)memory)->packet;
    const size_t symbols = packet->conditions.symbol_count * packet->settings.users;
    return (mcode_trial_signal){packet->chip_count,
                                (double)symbols * packet->settings.symbol_energy, 1};
}

static void send(void *memory, mcode_random *random, mcode_complex *chips)
{
    worker *w = memory;
    mcode_ic_packet_draw(&w->packet, random);
    memcpy(chips, w->packet.chips, w->packet.chip_count * sizeof *chips);
}

static void receive(void *memory, const mcode_reception *reception, mcode_tally *tallies)
{
    worker *w = memory;
    mcode_ic_packet *packet = &w->packet;
    memcpy(packet->noise, reception->chips,
           (packet->chip_count + MCODE_LINK_TAPS) * sizeof(mcode_complex));
    mcode_add_through_link(reception, packet->chips, packet->chip_count, -1, packet->noise);
    judge(w, reception, tallies);
}

static void extras(const mcode_point *point, size_t receiver, const mcode_tally *tally,
                   double *values)
{
    (void)point;
    if (receiver != MFB)
        values[0] = tally->sums[TAP_ERRORS] / tally->sums[TAP_ENERGY];
}

const mcode_experiment mcode_ic_experiment = {receiver_names, extra_columns, false,   plan,
                                              sizeof(worker), set_up,        release, trial,
                                              extras,         signal_of,     send,    receive};
