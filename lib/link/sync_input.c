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

bool mcode_sync_input_init(mcode_sync_input *input, size_t kept_chips, mcode_arena *arena,
                           mcode_error *error)
{
    const mcode_sync_config *config = &input->config;
    if (!mcode_input_stage_init(&input->stage, config->antennas, config->samples_per_chip,
                                config->mirrored, arena) ||
        !mcode_input_stage_set_offset(&input->stage, config->offset, error) ||
        !mcode_pulse_init(&input->pulse, arena) ||
        !mcode_excision_init(&input->excision, config->antennas,
                             kept_chips + (size_t)2 * MCODE_INPUT_PIECE, kept_chips, arena))
        return false;
    input->excision.usual_rule.leaves_residue = true;
    input->excision.levelling = MCODE_LEVEL_NOISE;
    input->excision.is_on = config->removes_interference;
    mcode_excision_reset(&input->excision, 0);
    return true;
}

static void use_samples(mcode_sync_input *input)
{
    while (mcode_excision_advance(&input->excision, INT64_MAX))
        input->oldest_needed = input->use(input->owner);
}

static void store_samples(void *context, const mcode_complex *const *samples, size_t count)
{
    mcode_sync_input *input = context;
    mcode_excision_append(&input->excision, samples, count, input->oldest_needed);
    use_samples(input);
}

void mcode_sync_input_push(mcode_sync_input *input, const mcode_complex *const *samples,
                           size_t count)
{
    mcode_input_stage_push(&input->stage, samples, count, store_samples, input);
}

void mcode_sync_input_flush(mcode_sync_input *input)
{
    mcode_input_stage_flush(&input->stage, store_samples, input);
    mcode_excision_end_input(&input->excision);
    use_samples(input);
    input->oldest_needed = 0;
    mcode_input_stage_reset(&input->stage);
    mcode_excision_reset(&input->excision, 0);
}
