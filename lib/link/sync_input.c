#include "link/sync_input.h"

#include "base/error.h"

#include <math.h>

bool mcode_sync_input_load(mcode_sync_input *input, const mcode_sync_config *given,
                           double least_samples_per_chip, int most_antennas, mcode_error *error)
{
    static const char *const outputs[] = {"channel", "equalized"};
    mcode_sync_config *config = &input->config;
    *config = mcode_sync_defaults();
    size_t output = 0;
    if (!mcode_load_config(config, given, error) ||
        !mcode_check_range("samples_per_chip", config->samples_per_chip, least_samples_per_chip,
                           MCODE_MAX_LINK_SAMPLES_PER_CHIP, error) ||
        !mcode_find_name("output", config->output, outputs, MCODE_COUNT(outputs), &output, error) ||
        !mcode_check_range("taps", config->taps, 1, MCODE_MAX_SYNC_TAPS, error) ||
        !mcode_check_range("antennas", config->antennas, 1, most_antennas, error) ||
        !mcode_read_guesses(config->disable, &input->disabled, error))
        return false;
    input->disabled |=
        config->removes_interference ? 0 : MCODE_GUESS_INTERFERENCE | MCODE_GUESS_AGC;
    input->equalizes = output == 1;
    return config->on_frame || MCODE_INVALID(error, "on_frame must be a function, not NULL");
}

bool mcode_sync_input_init(mcode_sync_input *input, mcode_frontend_config frontend,
                           mcode_arena *arena, mcode_error *error)
{
    const mcode_sync_config *config = &input->config;
    frontend.input = (mcode_input_config){config->antennas, config->samples_per_chip,
                                          config->mirrored, .disabled = input->disabled};
    frontend.search_rule.leaves_residue = true;
    frontend.refilter_chips = frontend.most_chips;
    frontend.band_share = 0.5;
    input->frontend = mcode_frontend_create(&frontend, arena);
    if (!input->frontend || !mcode_pulse_init(&input->pulse, arena))
        return false;
    mcode_frontend_reset(input->frontend, INT64_MAX);
    return mcode_sync_input_set_offset(input, config->offset, error);
}

bool mcode_sync_input_set_offset(mcode_sync_input *input, double offset, mcode_error *error)
{
    const double rate = input->config.samples_per_chip;
    return mcode_check_range("offset", offset, -rate / 2, rate / 2, error) &&
           mcode_frontend_set_offset(input->frontend, remainder(offset + input->band_offset, rate),
                                     error);
}
