#include "mirror_watch.h"

#include "base/numeric.h"

enum { TURN_CHIPS = 1 << 21, TURNS = 8 };

static void pass_on(void *context, const mcode_burst *burst)
{
    watched_receiver *self = context;
    mirror_watch *watch = self->watch;
    mcode_burst moved = *burst;
    moved.sample += self->first_sample;
    if (!watch->winner)
        watch->winner = self;
    if (watch->winner == self)
        watch->config.on_burst(watch->config.context, &moved);
}

bool mirror_watch_init(mirror_watch *watch, const mcode_receiver_config *config, mcode_error *error)
{
    watch->config = *config;
    for (size_t i = 0; i < (config->mirrored ? 1 : 2); i++) {
        mcode_receiver_config own = *config;
        own.mirrored |= i;
        own.on_burst = pass_on;
        own.context = &watch->both[i];
        watch->both[i] = (watched_receiver){watch, mcode_receiver_create(&own, error), 0};
        if (!watch->both[i].receiver)
            return false;
    }
    return true;
}

void mirror_watch_release(mirror_watch *watch)
{
    mcode_receiver_destroy(watch->both[0].receiver);
    mcode_receiver_destroy(watch->both[1].receiver);
}

void mirror_watch_set_offset(mirror_watch *watch, double offset)
{
    for (size_t i = 0; i < 2 && offset != watch->config.offset; i++)
        if (watch->both[i].receiver)
            mcode_receiver_set_offset(watch->both[i].receiver, offset, NULL);
    watch->config.offset = offset;
}

static void drop_loser(mirror_watch *watch)
{
    watched_receiver *loser = &watch->both[watch->winner == &watch->both[0]];
    mcode_receiver_destroy(loser->receiver);
    loser->receiver = NULL;
}

void mirror_watch_push(mirror_watch *watch, const mcode_complex *const *samples, size_t count)
{
    const uint64_t turn = (uint64_t)(TURN_CHIPS * watch->config.samples_per_chip);
    watched_receiver *mirror = &watch->both[1];
    for (size_t done = 0, taken; done < count; done += taken, watch->sample += taken) {
        const mcode_complex *rest[] = {samples[0] + done,
                                       samples[watch->config.antennas - 1] + done};
        const uint64_t place = watch->sample % (TURNS * turn);
        taken = MCODE_MIN(count - done, turn - place % turn);
        if (!watch->winner && mirror->receiver && place == 0) {
            mcode_receiver_reset(mirror->receiver);
            mirror->first_sample = watch->sample;
        }
        if (watch->both[0].receiver)
            mcode_receiver_push(watch->both[0].receiver, rest, taken);
        if (mirror->receiver && (watch->winner ? watch->winner == mirror : place < turn))
            mcode_receiver_push(mirror->receiver, rest, taken);
        if (!watch->winner && mirror->receiver && place + taken == turn)
            mcode_receiver_wait(mirror->receiver);
        if (watch->winner)
            drop_loser(watch);
    }
}

void mirror_watch_wait(mirror_watch *watch)
{
    for (size_t i = 0; i < 2; i++)
        if (watch->both[i].receiver)
            mcode_receiver_wait(watch->both[i].receiver);
}

void mirror_watch_flush(mirror_watch *watch)
{
    for (size_t i = 0; i < 2; i++)
        if (watch->both[i].receiver)
            mcode_receiver_flush(watch->both[i].receiver);
}
