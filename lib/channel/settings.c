#include "channel/settings.h"

#include "base/error.h"
#include "base/numeric.h"
#include "channel/itu.h"

enum { MAX_CLOCK_PPM = 10000 };

bool mcode_channel_check_ranges(const mcode_channel_config *config, mcode_error *error)
{
    const double nyquist = config->samples_per_chip / 2;
    return mcode_check_range("samples_per_chip", config->samples_per_chip, 1,
                             MCODE_MAX_LINK_SAMPLES_PER_CHIP, error) &&
           mcode_check_range("antennas", config->antennas, 1, MCODE_MAX_ANTENNAS, error) &&
           mcode_check_range("delay_chips", config->delay_chips, 0, MCODE_MAX_CHANNEL_DELAY,
                             error) &&
           mcode_check_range("doppler", config->doppler, 0, 0.1, error) &&
           (config->rayleigh_chips == 0 || config->rayleigh_chips == MCODE_EACH_BURST ||
            mcode_check_range("rayleigh_chips", config->rayleigh_chips, 1, 1e15, error)) &&
           mcode_check_range("cfo", config->cfo, -nyquist, nyquist, error) &&
           mcode_check_range("drift", config->drift, -MCODE_MAX_DRIFT, MCODE_MAX_DRIFT, error) &&
           mcode_check_range("rician_k", config->rician_k, 0, 1e10, error) &&
           mcode_check_range("clock_ppm", config->clock_ppm, -MAX_CLOCK_PPM, MAX_CLOCK_PPM,
                             error) &&
           mcode_check_range("noise_variance", config->noise_variance, 0, 1e70, error) &&
           mcode_check_range("signal_power", config->signal_power, 1e-60, 1e60, error) &&
           (config->smoothness == 0 ||
            mcode_check_range("smoothness", config->smoothness, 0.5, 100, error)) &&
           mcode_check_range("backoff_db", config->backoff_db, -40, 100, error) &&
           mcode_check_range("interferers", config->interferers, 0, MCODE_MAX_INTERFERERS, error) &&
           mcode_check_range("sir_db", config->sir_db, -100, 200, error) &&
           (config->quantizer_bits == 0 ||
            mcode_check_range("quantizer_bits", config->quantizer_bits, 2, 16, error)) &&
           mcode_check_range("headroom_db", config->headroom_db, -20, 100, error) &&
           mcode_check_range("linewidth", config->linewidth, 0, 0.1, error) &&
           mcode_check_range("image_rejection_db", config->image_rejection_db, 0, 200, error) &&
           mcode_check_range("agc_step_db", config->agc_step_db, 0, 100, error) &&
           mcode_check_range("agc_chips", config->agc_chips, 1, 1e12, error);
}

bool mcode_channel_settings_load(mcode_channel_settings *settings,
                                 const mcode_channel_config *given, mcode_error *error)
{
    mcode_channel_config config = mcode_channel_defaults();
    if (!mcode_load_config(&config, given, error) || !mcode_channel_check_ranges(&config, error) ||
        !mcode_signal_list_parse(&settings->foreign, &config, error))
        return false;
    if (config.doppler > 0 && config.rayleigh_chips != 0)
        return MCODE_INVALID(error, "a channel fades by doppler or in Rayleigh blocks, not both");
    mcode_path profile[MCODE_MAX_ITU_PATHS];
    if (config.profile) {
        if (config.path_count[0] || config.path_count[1])
            return MCODE_INVALID(error, "a channel has a profile or paths, not both");
        if (!mcode_itu_paths(config.profile, config.chip_rate, profile, &config.path_count[0],
                             error))
            return false;
        config.paths[0] = profile;
    }
    if ((config.profile || config.rician_k > 0) && config.doppler == 0 &&
        config.rayleigh_chips == 0)
        config.rayleigh_chips = MCODE_EACH_BURST;
    if (!mcode_multipath_load(&settings->multipath, config.antennas, config.paths,
                              config.path_count, MCODE_MAX_CHANNEL_DELAY, error))
        return false;
    settings->fades = config.doppler > 0 || config.rayleigh_chips != 0;
    settings->power_gain = mcode_multipath_power(&settings->multipath, settings->fades);
    config.profile = config.interference = NULL;
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS; antenna++) {
        config.paths[antenna] = NULL;
        config.path_count[antenna] = 0;
    }
    settings->config = config;
    return true;
}

double mcode_received_power(const mcode_channel_settings *settings)
{
    return settings->config.signal_power * settings->power_gain / settings->config.antennas;
}

double mcode_interference_power(const mcode_channel_settings *settings)
{
    return settings->config.interferers
               ? mcode_received_power(settings) / mcode_from_db(settings->config.sir_db)
               : 0;
}

double mcode_channel_output_power(const mcode_channel_settings *settings)
{
    double share = 1;
    for (size_t i = 0; i < settings->foreign.count; i++)
        share +=
            mcode_from_db(settings->foreign.specs[i].level_db) * settings->foreign.specs[i].duty;
    return share * mcode_received_power(settings) + mcode_interference_power(settings) +
           settings->config.noise_variance;
}
