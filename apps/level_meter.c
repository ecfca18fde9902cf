#include "level_meter.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "modem/format.h"

#include <multicode/receiver.h>

#include <stdlib.h>

enum { PIPE_SAMPLES = 1 << 22 }; /* that are enough, once they hold a burst */

typedef struct {
    mcode_channel_config config;
    mcode_channel *paths;
    mcode_receiver *receiver;
    mcode_complex *out[MCODE_MAX_ANTENNAS];
    double fading_power; /* of paths that fade independently; 0 for fixed ones */
    signal_level so_far;
    signal_level at_last_burst;
} meter;

static void count_burst(void *context, const mcode_burst *burst)
{
    meter *m = context;
    m->so_far.payload_bits += 8 * (double)burst->packet.byte_count;
    m->at_last_burst = m->so_far;
}

static double total_path_power(const mcode_channel_config *config)
{
    double total = 0;
    double power = 1;
    for (int antenna = 0; antenna < config->antennas; antenna++) {
        if (config->path_count[antenna] > 0)
            power = 0;
        for (size_t i = 0; i < config->path_count[antenna]; i++)
            power += mcode_power(config->paths[antenna][i].gain);
        total += power;
    }
    return total;
}

static bool set_up(meter *m, bool count_bits, mcode_error *error)
{
    m->fading_power = m->config.doppler > 0 ? total_path_power(&m->config) : 0;
    m->config.doppler = m->config.cfo = m->config.clock_ppm = 0;
    m->paths = mcode_channel_create(&m->config, error);
    if (!m->paths)
        return false;
    for (int antenna = 0; antenna < m->config.antennas; antenna++) {
        m->out[antenna] = mcode_allocate(mcode_channel_max_output(m->paths, MCODE_SAMPLE_BATCH),
                                         sizeof(mcode_complex), error);
        if (!m->out[antenna])
            return false;
    }
    if (!count_bits)
        return true;
    mcode_receiver_config receiver = mcode_receiver_defaults();
    receiver.samples_per_chip = m->config.samples_per_chip;
    receiver.on_burst = count_burst;
    receiver.context = m;
    m->receiver = mcode_receiver_create(&receiver, error);
    return m->receiver != NULL;
}

static void add_output_energy(meter *m, size_t count)
{
    for (int antenna = 0; antenna < m->config.antennas; antenna++)
        m->so_far.energy += mcode_energy(m->out[antenna], count);
}

static void take_batch(meter *m, const mcode_sample_reader *input)
{
    const mcode_complex *samples = input->samples[0];
    size_t audible = 0;
    for (size_t n = 0; n < input->count; n++)
        audible += samples[n] != 0;
    m->so_far.chips += (double)audible / m->config.samples_per_chip;
    if (m->fading_power > 0)
        m->so_far.energy += m->fading_power * mcode_energy(samples, input->count);
    else
        add_output_energy(m, mcode_channel_process(m->paths, samples, input->count, m->out));
    if (m->receiver)
        mcode_receiver_push(m->receiver, input->samples, input->count);
}

static bool has_seen_enough(const meter *m, uint64_t samples)
{
    const bool has_signal = m->receiver ? m->so_far.payload_bits > 0 : m->so_far.chips > 0;
    const double patience = has_signal ? 0 : 2 * MCODE_MAX_BURST_CHIPS * m->config.samples_per_chip;
    return (double)samples >= PIPE_SAMPLES + patience;
}

static bool run(meter *m, mcode_sample_reader *input, mcode_sample_reader *spool,
                mcode_error *error)
{
    const bool is_pipe = !input->file.is_regular;
    spool->antennas = 1;
    if (is_pipe && !mcode_file_open_scratch(&spool->file, error))
        return false;
    uint64_t samples = 0;
    do {
        if (!mcode_sample_reader_next(input, MCODE_SAMPLE_BATCH, error) ||
            (is_pipe && !mcode_write_samples(&spool->file, input->samples, 1, input->count, error)))
            return false;
        take_batch(m, input);
        samples += input->count;
    } while (input->count > 0 && !(is_pipe && has_seen_enough(m, samples)));

    if (input->count == 0) {
        add_output_energy(m, mcode_channel_flush(m->paths, m->out));
        if (m->receiver)
            mcode_receiver_flush(m->receiver);
    } else if (m->so_far.payload_bits > 0) {
        m->so_far = m->at_last_burst;
    }
    mcode_sample_reader *again = is_pipe ? spool : input;
    const uint64_t bytes = samples * sizeof(mcode_complex) + again->stray_bytes;
    again->stray_bytes = 0;
    return mcode_file_step_back(&again->file, bytes, error);
}

bool measure_level(mcode_sample_reader *input, const mcode_channel_config *channel, bool count_bits,
                   mcode_sample_reader *spool, signal_level *level, mcode_error *error)
{
    meter m = {.config = *channel};
    const bool ok = set_up(&m, count_bits, error) && run(&m, input, spool, error);
    *level = m.so_far;
    mcode_receiver_destroy(m.receiver);
    mcode_channel_destroy(m.paths);
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS; antenna++)
        free(m.out[antenna]);
    return ok;
}
