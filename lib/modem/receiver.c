#include <multicode/receiver.h>

#include "base/error.h"
#include "base/numeric.h"
#include "modem/relay.h"
#include "sync/input_stage.h"

#include <stdlib.h>

struct mcode_receiver {
    mcode_receiver_config config;
    mcode_receiver_kind kind;
    mcode_input_stage input;
    mcode_pulse pulse;
    mcode_solo *solo;   /* without users, */
    mcode_relay *relay; /* and with them */
};

static bool load_config(mcode_receiver *receiver, const mcode_receiver_config *given,
                        mcode_error *error)
{
    static const char *const kinds[MCODE_RECEIVER_KINDS] = {MCODE_RECEIVER_NAMES};
    mcode_receiver_config *config = &receiver->config;
    *config = mcode_receiver_defaults();
    size_t kind = 0;
    if (!mcode_load_config(config, given, error) ||
        !mcode_check_range("samples_per_chip", config->samples_per_chip, 2,
                           MCODE_MAX_SAMPLES_PER_CHIP, error) ||
        !mcode_check_range("antennas", config->antennas, 1, MCODE_MAX_ANTENNAS, error) ||
        !mcode_check_range("max_cfo", config->max_cfo, 0, MCODE_MAX_CFO, error) ||
        !mcode_check_range("threads", config->threads, 1, MCODE_MAX_RECEIVER_THREADS, error) ||
        !mcode_check_range("users", config->users, 0, MCODE_MAX_USERS, error) ||
        !mcode_find_name("receiver", config->receiver, kinds, MCODE_COUNT(kinds), &kind, error))
        return false;
    receiver->kind = (mcode_receiver_kind)kind;
    return config->on_burst || MCODE_INVALID(error, "on_burst must be a function, not NULL");
}

static bool set_up(mcode_receiver *receiver, const mcode_receiver_config *given, mcode_error *error)
{
    if (!load_config(receiver, given, error))
        return false;
    const mcode_receiver_config *config = &receiver->config;
    if (!mcode_input_stage_init(&receiver->input, config->antennas, config->samples_per_chip,
                                config->mirrored, error) ||
        !mcode_receiver_set_offset(receiver, config->offset, error) ||
        !mcode_pulse_init(&receiver->pulse, error))
        return false;
    if (config->users > 0)
        receiver->relay = mcode_relay_create(config, &receiver->pulse, receiver->kind, error);
    else
        receiver->solo = mcode_solo_create(config, &receiver->pulse, receiver->kind, error);
    return receiver->relay || receiver->solo;
}

mcode_receiver *mcode_receiver_create(const mcode_receiver_config *config, mcode_error *error)
{
    mcode_receiver *receiver = mcode_allocate(1, sizeof *receiver, error);
    if (receiver && set_up(receiver, config, error))
        return receiver;
    mcode_receiver_destroy(receiver);
    return NULL;
}

void mcode_receiver_destroy(mcode_receiver *receiver)
{
    if (!receiver)
        return;
    mcode_relay_destroy(receiver->relay);
    mcode_solo_destroy(receiver->solo);
    mcode_pulse_release(&receiver->pulse);
    mcode_input_stage_release(&receiver->input);
    free(receiver);
}

void mcode_receiver_reset(mcode_receiver *receiver)
{
    mcode_input_stage_reset(&receiver->input);
    if (receiver->relay)
        mcode_relay_reset(receiver->relay);
    else
        mcode_solo_reset(receiver->solo);
}

bool mcode_receiver_set_offset(mcode_receiver *receiver, double offset, mcode_error *error)
{
    return mcode_input_stage_set_offset(&receiver->input, offset, error);
}

static void take_samples(mcode_receiver *receiver, const mcode_complex *const *samples,
                         size_t count)
{
    if (receiver->relay)
        mcode_relay_push(receiver->relay, samples, count);
    else
        mcode_solo_push(receiver->solo, samples, count);
}

void mcode_receiver_push(mcode_receiver *receiver, const mcode_complex *const *samples,
                         size_t count)
{
    for (size_t done = 0; done < count; done += MCODE_INPUT_PIECE) {
        const size_t taken = MCODE_MIN(count - done, (size_t)MCODE_INPUT_PIECE);
        const mcode_complex *piece[MCODE_MAX_ANTENNAS] = {NULL};
        for (int antenna = 0; antenna < receiver->config.antennas; antenna++)
            piece[antenna] = samples[antenna] + done;
        const size_t made = mcode_input_stage_process(&receiver->input, piece, taken);
        take_samples(receiver, piece, made);
    }
}

void mcode_receiver_wait(mcode_receiver *receiver)
{
    if (receiver->relay)
        mcode_relay_wait(receiver->relay);
}

void mcode_receiver_flush(mcode_receiver *receiver)
{
    const mcode_complex *rest[MCODE_MAX_ANTENNAS] = {NULL};
    const size_t count = mcode_input_stage_flush(&receiver->input, rest);
    take_samples(receiver, rest, count);
    if (receiver->relay)
        mcode_relay_flush(receiver->relay);
    else
        mcode_solo_flush(receiver->solo);
    mcode_receiver_reset(receiver);
}
