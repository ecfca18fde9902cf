/* Cuts the stream into windows and packets for a receiver, and measures what comes out. */
#include "base/error.h"
#include "dsp/vectors.h"
#include "ic/receiver.h"

#include <string.h>

/* Of a window's energy, against the first in its packet. Outside these, nothing is learned. */
#define QUIETEST 1e-6
#define LOUDEST 1e8

/* Longer gives a steadier report, which follows later. */
#define SINR_MEMORY 0.995

enum { MOST_COMMON_TAPS = 256 };

static const mcode_complex zeros[MCODE_IC_MAX_WINDOW];

/* A receiver's state, and what it has learned from. */
typedef struct {
    void *state;
    float scale;     /* of the input; 0 until the packet has had some signal */
    size_t training; /* symbols */
} learner;

typedef struct {
    mcode_ic_window view;
    mcode_complex chips[MCODE_IC_MAX_WINDOW];
} held_window;

typedef struct {
    double weight;
    double second;
    double fourth;
} moments;

struct mcode_ic_canceller {
    mcode_arena arena;
    mcode_ic_settings settings;
    const mcode_ic_receiver *receiver;
    learner current;
    learner previous; /* the packet's before, in case this one's training is lost */
    size_t common_count;
    mcode_complex common_taps[MOST_COMMON_TAPS]; /* times `correction` */
    mcode_complex correction;
    uint64_t first_place; /* of the window that starts it */

    mcode_complex input[MCODE_IC_MAX_WINDOW];
    size_t input_count;
    bool started;   /* there is a window whose symbols have not come out */
    uint64_t place; /* of that one in its packet */
    held_window windows[2];
    size_t now;
    moments outputs[MCODE_IC_MAX_USERS];
    /* From the packet before, while nothing has come out of this one. */
    bool has_last_taps;
    mcode_complex last_taps[MCODE_IC_MAX_USERS][MCODE_IC_MAX_TAPS];
};

static bool set_up(mcode_ic_canceller *canceller, const mcode_ic_config *config, mcode_error *error)
{
    static const char *const names[MCODE_IC_KINDS] = {MCODE_IC_NAMES};
    mcode_ic_settings *settings = &canceller->settings;
    size_t kind = 0;
    if (!mcode_ic_settings_load(settings, config, &canceller->arena, error) ||
        !mcode_ic_settings_load_receiver(settings, error) ||
        !mcode_find_name("receiver", settings->config.receiver, names, MCODE_IC_KINDS, &kind,
                         error))
        return false;
    canceller->receiver = &mcode_ic_stages;
    if (kind == MCODE_IC_JOINT || kind == MCODE_IC_EM)
        canceller->receiver = kind == MCODE_IC_EM ? &mcode_ic_em : &mcode_ic_joint;
    canceller->current.state =
        canceller->receiver->create(settings, (mcode_ic_kind)kind, &canceller->arena);
    canceller->previous.state =
        canceller->receiver->create(settings, (mcode_ic_kind)kind, &canceller->arena);
    canceller->correction = 1;
    return mcode_arena_check(&canceller->arena, error);
}

mcode_ic_canceller *mcode_ic_canceller_create(const mcode_ic_config *config, mcode_error *error)
{
    mcode_ic_canceller *canceller = mcode_allocate(1, sizeof *canceller, error);
    return mcode_finish_object(canceller, canceller && set_up(canceller, config, error), error);
}

void mcode_ic_canceller_destroy(mcode_ic_canceller *canceller)
{
    mcode_destroy_object(canceller);
}

static void await_packet(mcode_ic_canceller *canceller)
{
    canceller->input_count = 0;
    canceller->started = false;
    canceller->first_place = 0;
}

void mcode_ic_canceller_reset(mcode_ic_canceller *canceller)
{
    await_packet(canceller);
    canceller->current.training = canceller->previous.training = 0;
    canceller->common_count = 0;
    canceller->correction = 1;
}

bool mcode_ic_canceller_set_codes(mcode_ic_canceller *canceller, const mcode_complex *codes,
                                  mcode_error *error)
{
    if (!mcode_ic_settings_set_codes(&canceller->settings, codes, error))
        return false;
    mcode_ic_canceller_reset(canceller);
    return true;
}

/* Brings the input to the packet's level. */
static void hold_input(mcode_ic_canceller *canceller, const mcode_complex *known,
                       held_window *window)
{
    const size_t count = canceller->settings.window;
    const double energy = mcode_energy(canceller->input, count) / (double)canceller->settings.users;
    if (canceller->current.scale == 0 && energy > 1e-60 && energy < 1e60)
        canceller->current.scale = (float)(1 / sqrt(energy));
    const double level = energy * canceller->current.scale * canceller->current.scale;
    window->view = (mcode_ic_window){window->chips, known, level > QUIETEST && level < LOUDEST};
    if (window->view.adapts)
        mcode_scale(canceller->input, canceller->current.scale, window->chips, count);
    else
        memset(window->chips, 0, count * sizeof(mcode_complex));
}

static void swap_learners(mcode_ic_canceller *canceller)
{
    const learner other = canceller->previous;
    canceller->previous = canceller->current;
    canceller->current = other;
}

static void start_packet(mcode_ic_canceller *canceller)
{
    held_window *first = &canceller->windows[canceller->now];
    for (size_t user = 0; user < canceller->settings.users; user++)
        mcode_ic_canceller_channel(canceller, (int)user, canceller->last_taps[user]);
    canceller->has_last_taps = true;
    canceller->started = true;
    swap_learners(canceller);
    canceller->current.scale = 0;
    canceller->current.training = 0;
    hold_input(canceller, mcode_ic_training(&canceller->settings, canceller->place), first);
    canceller->receiver->start(canceller->current.state, &first->view);
}

static void measure(mcode_ic_canceller *canceller, const mcode_complex *estimates, bool is_first)
{
    const double memory = is_first ? 0 : SINR_MEMORY;
    for (size_t user = 0; user < canceller->settings.users; user++) {
        moments *m = &canceller->outputs[user];
        const double power = mcode_power(estimates[user]);
        *m = (moments){memory * m->weight + 1, memory * m->second + power,
                       memory * m->fourth + power * power};
    }
}

/* Takes the input as the next window, and returns how many symbols it wrote for each user. */
static size_t finish_symbol(mcode_ic_canceller *canceller, const mcode_complex *next_known,
                            mcode_complex *symbols)
{
    const mcode_ic_settings *settings = &canceller->settings;
    const mcode_ic_window *now = &canceller->windows[canceller->now].view;
    held_window *next = &canceller->windows[canceller->now ^= 1];
    mcode_complex estimates[MCODE_IC_MAX_USERS];
    canceller->has_last_taps = false;
    hold_input(canceller, next_known, next);
    canceller->receiver->step(canceller->current.state, now, &next->view, estimates);
    canceller->current.training += now->known && now->adapts;
    if (!now->known)
        measure(canceller, estimates,
                canceller->place == (uint64_t)settings->config.training_symbols);
    if (now->known == zeros || (now->known && !settings->config.shows_training))
        return 0;
    memcpy(symbols, estimates, settings->users * sizeof *symbols);
    return 1;
}

static size_t take_window(mcode_ic_canceller *canceller, mcode_complex *symbols)
{
    const mcode_ic_settings *settings = &canceller->settings;
    const uint64_t place = canceller->started ? mcode_ic_next_place(settings, canceller->place)
                                              : canceller->first_place;
    const size_t made = canceller->started
                            ? finish_symbol(canceller, mcode_ic_training(settings, place), symbols)
                            : 0;
    canceller->place = place;
    if (place == 0 || !canceller->started)
        start_packet(canceller);
    canceller->input_count = settings->taps - 1;
    memcpy(canceller->input, canceller->input + settings->chips,
           canceller->input_count * sizeof(mcode_complex));
    return made;
}

size_t mcode_ic_cancel(mcode_ic_canceller *canceller, const mcode_complex *chips, size_t count,
                       mcode_complex *symbols)
{
    const mcode_ic_settings *settings = &canceller->settings;
    size_t made = 0;
    for (size_t done = 0, taken; done < count; done += taken) {
        taken = MCODE_MIN(count - done, settings->window - canceller->input_count);
        for (size_t n = 0; n < taken; n++)
            canceller->input[canceller->input_count + n] = canceller->correction * chips[done + n];
        canceller->input_count += taken;
        if (canceller->input_count == settings->window)
            made += take_window(canceller, symbols + made * settings->users);
    }
    return made;
}

size_t mcode_ic_canceller_flush(mcode_ic_canceller *canceller, mcode_complex *symbols)
{
    const mcode_ic_settings *settings = &canceller->settings;
    size_t made = 0;
    if (canceller->input_count >= settings->chips) /* it lacks only its echoes */
        made =
            mcode_ic_cancel(canceller, zeros, settings->window - canceller->input_count, symbols);
    memset(canceller->input + canceller->input_count, 0,
           (settings->window - canceller->input_count) * sizeof(mcode_complex));
    if (canceller->started)
        made += finish_symbol(canceller, zeros, symbols + made * settings->users);
    await_packet(canceller);
    return made;
}

uint64_t mcode_ic_canceller_resume(mcode_ic_canceller *canceller, uint64_t symbol)
{
    const mcode_ic_settings *settings = &canceller->settings;
    const uint64_t place = mcode_ic_place(settings, symbol);
    const uint64_t training = (uint64_t)settings->config.training_symbols;
    await_packet(canceller);
    if (place == 0)
        return symbol;
    /* Half of the training is worth more than a state that has grown old. */
    if (2 * canceller->current.training < MCODE_MIN(canceller->previous.training, training))
        swap_learners(canceller);
    if (canceller->current.training >= settings->window) {
        /* The flush has left it at a symbol of silence, which now stands for the one before this.
         */
        held_window *now = &canceller->windows[canceller->now];
        now->view = (mcode_ic_window){zeros, zeros, false};
        canceller->started = true;
        canceller->place = place - 1;
        return symbol;
    }
    if (place + settings->window <= training) {
        canceller->first_place = place;
        return symbol;
    }
    return settings->config.packet_symbols
               ? symbol - place + (uint64_t)settings->config.packet_symbols
               : UINT64_MAX;
}

bool mcode_ic_canceller_set_common_taps(mcode_ic_canceller *canceller, const mcode_complex *taps,
                                        size_t count, mcode_error *error)
{
    if (!taps)
        return MCODE_INVALID(error, "taps must not be NULL");
    if (!mcode_check_range("the number of taps", (double)count, 1, MOST_COMMON_TAPS, error) ||
        !mcode_check_range("the taps' energy", mcode_energy(taps, count), 1e-20, 1e20, error))
        return false;
    const size_t before = canceller->common_count;
    if (before > 0) {
        const mcode_complex match =
            mcode_inner_product(canceller->common_taps, taps, MCODE_MIN(count, before));
        canceller->correction =
            (float)sqrt(mcode_energy(canceller->common_taps, before) / mcode_energy(taps, count)) *
            mcode_phasor(cargf(match));
    }
    for (size_t k = 0; k < count; k++)
        canceller->common_taps[k] = canceller->correction * taps[k];
    canceller->common_count = count;
    return true;
}

void mcode_ic_canceller_channel(const mcode_ic_canceller *canceller, int user, mcode_complex *taps)
{
    const size_t count = canceller->settings.taps;
    const bool exists = (size_t)user < canceller->settings.users;
    if (exists && canceller->has_last_taps)
        memmove(taps, canceller->last_taps[user], count * sizeof *taps);
    else if (exists && canceller->current.scale > 0)
        mcode_scale(canceller->receiver->taps(canceller->current.state, user),
                    1 / canceller->current.scale, taps, count);
    else
        memset(taps, 0, count * sizeof *taps);
}

/* From the second and fourth moments, which unlike decisions do not take noise for a signal. */
double mcode_ic_canceller_sinr(const mcode_ic_canceller *canceller, int user)
{
    if ((size_t)user >= canceller->settings.users || canceller->outputs[user].second == 0)
        return 0;
    const moments *m = &canceller->outputs[user];
    const double signal = sqrt(fmax(2 * m->second * m->second - m->fourth * m->weight, 0));
    return signal / fmax(m->second - signal, 1e-9 * m->second);
}
