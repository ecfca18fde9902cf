#include "link/sync_input.h"

#include "base/error.h"

bool mcode_sync_input_load(mcode_sync_input *input, const mcode_sync_config *given,
                           double least_samples_per_chip, int most_antennas, mcode_error *error)
{
    static const char *const outputs[] = {"channel", "equalized"};
    mcode_sync_config *config = &input->config;
    *config = mcode_sync_defaults();
    size_t output = 0;
    if (!mcode_load_config(config, given, error) ||
        !mcode_check_range("samples_per_chip", config->samples_per_chip, least_samples_per_chip,
                           MCODE_MAX_SAMPLES_PER_CHIP, error) ||
        !mcode_find_name("output", config->output, outputs, MCODE_COUNT(outputs), &output, error) ||
        !mcode_check_range("taps", config->taps, 1, MCODE_MAX_SYNC_TAPS, error) ||
        !mcode_check_range("antennas", config->antennas, 1, most_antennas, error))
        return false;
    input->equalizes = output == 1;
    return config->on_frame || MCODE_INVALID(error, "on_frame must be a function, not NULL");
}

bool mcode_sync_input_init(mcode_sync_input *input, size_t kept_chips, mcode_error *error)
{
    const mcode_sync_config *config = &input->config;
    input->stage.keeps_tones = !config->removes_tones;
    return mcode_input_stage_init(&input->stage, config->antennas, config->samples_per_chip,
                                  config->mirrored, error) &&
           mcode_input_stage_set_offset(&input->stage, config->offset, error) &&
           mcode_pulse_init(&input->pulse, error) &&
           mcode_sample_store_init(&input->store, config->antennas,
                                   kept_chips + (size_t)2 * MCODE_INPUT_PIECE, error);
}

void mcode_sync_input_release(mcode_sync_input *input)
{
    mcode_sample_store_release(&input->store);
    mcode_pulse_release(&input->pulse);
    mcode_input_stage_release(&input->stage);
}

void mcode_sync_input_push(mcode_sync_input *input, const mcode_complex *const *samples,
                           size_t count)
{
    const size_t most = MCODE_INPUT_PIECE / (input->config.samples_per_chip < 2 ? 2 : 1);
    for (size_t done = 0; done < count; done += most) {
        const mcode_complex *piece[MCODE_MAX_ANTENNAS] = {NULL};
        for (int antenna = 0; antenna < input->config.antennas; antenna++)
            piece[antenna] = samples[antenna] + done;
        const size_t made =
            mcode_input_stage_process(&input->stage, piece, MCODE_MIN(count - done, most));
        mcode_sample_store_append(&input->store, piece, made, input->oldest_needed);
        input->oldest_needed = input->use(input->owner);
    }
}

void mcode_sync_input_flush(mcode_sync_input *input)
{
    const mcode_complex *rest[MCODE_MAX_ANTENNAS] = {NULL};
    const size_t count = mcode_input_stage_flush(&input->stage, rest);
    mcode_sample_store_append(&input->store, rest, count, input->oldest_needed);
    input->store.ended = true;
    input->use(input->owner);
    input->oldest_needed = 0;
    mcode_input_stage_reset(&input->stage);
    mcode_sample_store_reset(&input->store);
}
