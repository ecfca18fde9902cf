#include "modem/relay.h"

#include "base/error.h"
#include "base/numeric.h"
#include "modem/held_bursts.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { TURN = MCODE_SHIFT_TURN, SAME_BURST_CHIPS = 64, SENDERS = MCODE_SOLO_SENDER + 1 };

typedef enum { RUNNING, RELIEVED, FLUSHED } progress;

typedef struct {
    mcode_relay *relay;
    /* While it is busy, these belong to the thread that works on it: */
    mcode_shift shift;
    mcode_held_bursts fresh;
    /* and these stay under the lock. */
    bool is_busy;
    progress progress;
    int64_t number;
    int64_t sample;
    int64_t successor;
    mcode_held_bursts held;
} seat;

struct mcode_relay {
    const mcode_receiver_config *config;
    pthread_mutex_t lock;
    pthread_cond_t has_work;
    pthread_cond_t has_results;
    pthread_t workers[MCODE_MAX_RECEIVER_THREADS];
    size_t worker_count; /* with none, the caller works */

    mcode_complex *ring[MCODE_MAX_ANTENNAS];
    size_t capacity;
    int64_t sample_count;
    bool has_ended;
    bool is_closing;

    seat *seats;
    size_t seat_count;
    seat *order[MCODE_MAX_RECEIVER_THREADS + 1]; /* the one on duty, the later ones, the free */
    size_t taken_count;
    int64_t next_number;

    /* For each sender, the first sample at which a burst is news: now, and at the last relief. */
    uint64_t news_from[SENDERS];
    uint64_t relieved_at[SENDERS];
};

static void deliver(void *context, size_t sender, const mcode_burst *burst)
{
    mcode_relay *relay = context;
    if (burst->sample < relay->relieved_at[sender])
        return;
    const uint64_t margin = (uint64_t)(SAME_BURST_CHIPS * relay->config->samples_per_chip);
    relay->news_from[sender] = MCODE_MAX(relay->news_from[sender], burst->sample + margin);
    relay->config->on_burst(relay->config->context, burst);
}

static void take_burst(void *context, size_t sender, const mcode_burst *burst)
{
    seat *self = context;
    if (self->relay->worker_count == 0 && self == self->relay->order[0])
        deliver(self->relay, sender, burst);
    else
        mcode_hold_burst(&self->fresh, sender, burst);
}

static bool is_passed_over(const mcode_relay *relay, size_t place)
{
    return place > 0 && relay->order[place]->number < relay->order[0]->successor;
}

static bool has_input(const mcode_relay *relay, const seat *candidate)
{
    return candidate->progress == RUNNING &&
           (candidate->sample < relay->sample_count || relay->has_ended);
}

static seat *find_work(const mcode_relay *relay)
{
    for (size_t i = 0; i < relay->taken_count; i++)
        if (!relay->order[i]->is_busy && has_input(relay, relay->order[i]) &&
            !is_passed_over(relay, i))
            return relay->order[i];
    return NULL;
}

/* One turn, without the lock. */
static void work_on(mcode_relay *relay, seat *self)
{
    const size_t place = (size_t)(self->sample % (int64_t)relay->capacity);
    const size_t count =
        MCODE_MIN((size_t)(relay->sample_count - self->sample), TURN - place % TURN);
    const mcode_complex *samples[] = {relay->ring[0] + place,
                                      relay->ring[relay->config->antennas - 1] + place};
    self->is_busy = true;
    pthread_mutex_unlock(&relay->lock);
    if (count > 0)
        mcode_shift_push(&self->shift, samples, count);
    else
        mcode_shift_flush(&self->shift);
    pthread_mutex_lock(&relay->lock);
    self->is_busy = false;
    self->progress = count == 0 ? FLUSHED : self->shift.is_relieved ? RELIEVED : RUNNING;
    self->sample = self->shift.sample;
    self->successor = self->shift.successor;
    mcode_move_bursts(&self->fresh, &self->held);
}

static void *serve(void *context)
{
    mcode_relay *relay = context;
    pthread_mutex_lock(&relay->lock);
    while (!relay->is_closing) {
        seat *next = find_work(relay);
        if (!next) {
            pthread_cond_wait(&relay->has_work, &relay->lock);
            continue;
        }
        work_on(relay, next);
        pthread_cond_signal(&relay->has_results);
    }
    pthread_mutex_unlock(&relay->lock);
    return NULL;
}

static void vacate(mcode_relay *relay, size_t place)
{
    seat *freed = relay->order[place];
    mcode_release_bursts(&freed->held, NULL, NULL);
    for (relay->taken_count--; place < relay->taken_count; place++)
        relay->order[place] = relay->order[place + 1];
    relay->order[place] = freed;
}

static void start_shift(mcode_relay *relay)
{
    seat *next = relay->order[relay->taken_count++];
    mcode_shift_start(&next->shift, relay->next_number++);
    next->progress = RUNNING;
    next->number = next->shift.number;
    next->sample = next->shift.sample;
    next->successor = next->shift.successor;
    pthread_cond_broadcast(&relay->has_work);
}

/* Hands over reports, and ends and starts shifts, until nothing of that is left to do. */
static void attend(mcode_relay *relay)
{
    for (;;) {
        seat *on_duty = relay->order[0];
        relay->next_number = MCODE_MAX(relay->next_number, on_duty->successor);
        if (on_duty->held.first) {
            mcode_held_bursts ready = {0};
            mcode_move_bursts(&on_duty->held, &ready);
            pthread_mutex_unlock(&relay->lock);
            mcode_release_bursts(&ready, deliver, relay);
            pthread_mutex_lock(&relay->lock);
        } else if (relay->taken_count > 1 && is_passed_over(relay, 1)) {
            if (relay->order[1]->is_busy)
                pthread_cond_wait(&relay->has_results, &relay->lock);
            else
                vacate(relay, 1);
        } else if (relay->taken_count < relay->seat_count &&
                   mcode_shift_first_sample(relay->next_number) < relay->sample_count) {
            start_shift(relay);
        } else if (on_duty->progress == RELIEVED) {
            memcpy(relay->relieved_at, relay->news_from, sizeof relay->news_from);
            vacate(relay, 0);
        } else {
            return;
        }
    }
}

/* Returns after some work has been done. There must be some to do. */
static void advance(mcode_relay *relay)
{
    if (relay->worker_count > 0)
        pthread_cond_wait(&relay->has_results, &relay->lock);
    else
        work_on(relay, find_work(relay));
    attend(relay);
}

static size_t room(const mcode_relay *relay)
{
    int64_t needed = MCODE_MIN(relay->sample_count, mcode_shift_first_sample(relay->next_number));
    for (size_t i = 0; i < relay->taken_count; i++)
        if (relay->order[i]->progress == RUNNING)
            needed = MCODE_MIN(needed, relay->order[i]->sample);
    return relay->capacity - (size_t)(relay->sample_count - needed);
}

void mcode_relay_push(mcode_relay *relay, const mcode_complex *const *samples, size_t count)
{
    pthread_mutex_lock(&relay->lock);
    attend(relay);
    for (size_t done = 0, taken; done < count; done += taken) {
        while (room(relay) == 0)
            advance(relay);
        const size_t place = (size_t)(relay->sample_count % (int64_t)relay->capacity);
        taken = MCODE_MIN(MCODE_MIN(count - done, room(relay)), relay->capacity - place);
        for (int antenna = 0; antenna < relay->config->antennas; antenna++)
            memcpy(relay->ring[antenna] + place, samples[antenna] + done,
                   taken * sizeof(mcode_complex));
        relay->sample_count += (int64_t)taken;
        pthread_cond_broadcast(&relay->has_work);
        attend(relay);
        while (relay->worker_count == 0 && find_work(relay))
            advance(relay);
    }
    pthread_mutex_unlock(&relay->lock);
}

void mcode_relay_wait(mcode_relay *relay)
{
    pthread_mutex_lock(&relay->lock);
    attend(relay);
    while (has_input(relay, relay->order[0]))
        advance(relay);
    pthread_mutex_unlock(&relay->lock);
}

void mcode_relay_flush(mcode_relay *relay)
{
    pthread_mutex_lock(&relay->lock);
    relay->has_ended = true;
    pthread_cond_broadcast(&relay->has_work);
    pthread_mutex_unlock(&relay->lock);
    mcode_relay_wait(relay);
}

void mcode_relay_reset(mcode_relay *relay)
{
    pthread_mutex_lock(&relay->lock);
    relay->taken_count = 0;
    for (seat *each = relay->seats; each < relay->seats + relay->seat_count; each++) {
        while (each->is_busy)
            pthread_cond_wait(&relay->has_results, &relay->lock);
        mcode_release_bursts(&each->held, NULL, NULL);
    }
    relay->sample_count = relay->next_number = 0;
    relay->has_ended = false;
    memset(relay->news_from, 0, sizeof relay->news_from);
    memset(relay->relieved_at, 0, sizeof relay->relieved_at);
    start_shift(relay);
    pthread_mutex_unlock(&relay->lock);
}

static bool set_up(mcode_relay *relay, const mcode_pulse *pulse, mcode_receiver_kind kind,
                   mcode_error *error)
{
    const mcode_receiver_config *config = relay->config;
    const size_t threads = (size_t)config->threads;
    relay->capacity = threads > 1 ? (size_t)mcode_shift_first_sample(config->threads) : TURN;
    for (int antenna = 0; antenna < config->antennas; antenna++) {
        relay->ring[antenna] = mcode_allocate(relay->capacity, sizeof(mcode_complex), error);
        if (!relay->ring[antenna])
            return false;
    }
    relay->seats = mcode_allocate(threads + 1, sizeof(seat), error);
    if (!relay->seats)
        return false;
    while (relay->seat_count <= threads) {
        seat *next = relay->order[relay->seat_count] = &relay->seats[relay->seat_count];
        relay->seat_count++;
        next->relay = relay;
        next->shift.on_burst = take_burst;
        next->shift.context = next;
        if (!mcode_shift_init(&next->shift, config, pulse, kind, error))
            return false;
    }
    mcode_relay_reset(relay);
    for (; threads > 1 && relay->worker_count < threads; relay->worker_count++) {
        const int failure =
            pthread_create(&relay->workers[relay->worker_count], NULL, serve, relay);
        if (failure)
            return MCODE_FAIL(error, MCODE_OUT_OF_MEMORY, "cannot start a thread: %s",
                              strerror(failure));
    }
    return true;
}

mcode_relay *mcode_relay_create(const mcode_receiver_config *config, const mcode_pulse *pulse,
                                mcode_receiver_kind kind, mcode_error *error)
{
    mcode_relay *relay = mcode_allocate(1, sizeof *relay, error);
    if (!relay)
        return NULL;
    relay->config = config;
    pthread_mutex_init(&relay->lock, NULL);
    pthread_cond_init(&relay->has_work, NULL);
    pthread_cond_init(&relay->has_results, NULL);
    if (set_up(relay, pulse, kind, error))
        return relay;
    mcode_relay_destroy(relay);
    return NULL;
}

void mcode_relay_destroy(mcode_relay *relay)
{
    if (!relay)
        return;
    pthread_mutex_lock(&relay->lock);
    relay->is_closing = true;
    pthread_cond_broadcast(&relay->has_work);
    pthread_mutex_unlock(&relay->lock);
    for (size_t i = 0; i < relay->worker_count; i++)
        pthread_join(relay->workers[i], NULL);
    for (size_t i = 0; i < relay->seat_count; i++) {
        mcode_release_bursts(&relay->seats[i].held, NULL, NULL);
        mcode_shift_release(&relay->seats[i].shift);
    }
    pthread_cond_destroy(&relay->has_results);
    pthread_cond_destroy(&relay->has_work);
    pthread_mutex_destroy(&relay->lock);
    free(relay->seats);
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS; antenna++)
        free(relay->ring[antenna]);
    free(relay);
}
