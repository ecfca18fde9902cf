#include "transfer/preset_advice.h"

#include "base/numeric.h"
#include "dsp/multipath.h"

#include <string.h>

static const struct {
    double least_chips;    /* Fewer could have missed the pulses of a busy band. */
    double most_unsteady;  /* This share of the bursts may seem unsteady by chance. */
    double most_spread_db; /* If the bursts' SNRs scatter by more, the channel fades. */
    double ample_snr_db;   /* A higher SNR counts as this, since it scatters by distortion. */
    double margin_db;      /* It allows for the estimate. */
    double most_lost;      /* With a greater share lost, only a clearly slower preset is named. */
    double slower;
} limits = {.least_chips = 25000,
            .most_unsteady = 0.02,
            .most_spread_db = 0.6,
            .ample_snr_db = 18,
            .margin_db = 1,
            .most_lost = 0.02,
            .slower = 0.9};

/* An unbiased MMSE equalizer leaves an SNR of 1 / mean(1 / (1 + SNR |H|^2)) - 1. Every preset's
 * receiver does at least as well. */
static double equalized_snr_db(const mcode_burst *burst)
{
    enum { POINTS = MCODE_SPECTRUM_POINTS };
    float gains[POINTS] = {0};
    double mean_gain = 0;
    for (size_t antenna = 0; antenna < burst->antennas; antenna++) {
        const mcode_power_gains own =
            mcode_power_gains_of(mcode_select_kernels(), burst->paths[antenna], burst->path_count);
        mean_gain += own.mean;
        for (size_t k = 0; k < POINTS; k++)
            gains[k] += own.at[k];
    }
    const double snr = mcode_from_db(burst->snr_db) / mean_gain;
    double error = 0;
    for (size_t k = 0; k < POINTS; k++)
        error += 1 / (1 + snr * gains[k]) / POINTS;
    return mcode_to_db(1 / error - 1);
}

void mcode_preset_adviser_add(mcode_preset_adviser *adviser, const mcode_burst *burst,
                              double samples_per_chip)
{
    const double snr_db =
        fmin(burst->path_count > 1 ? equalized_snr_db(burst) : burst->snr_db, limits.ample_snr_db);
    adviser->bursts++;
    /* An uplink burst's SNR leaves out the other senders, whom no preset would cancel. */
    adviser->unsteady += !burst->was_steady || strcmp(burst->mode, "uplink") == 0;
    adviser->chips += (double)burst->sample_count / samples_per_chip;
    adviser->bits += 8 * (double)burst->packet.byte_count;
    adviser->snr_db_sum += snr_db;
    adviser->snr_db_squares += snr_db * snr_db;
}

const mcode_preset *mcode_advised_preset(const mcode_preset_adviser *adviser, double lost_share)
{
    const double count = (double)adviser->bursts;
    if (adviser->chips < limits.least_chips ||
        (double)adviser->unsteady > limits.most_unsteady * count)
        return NULL;
    const double mean = adviser->snr_db_sum / count;
    if (adviser->snr_db_squares / count - mean * mean > pow(limits.most_spread_db, 2))
        return NULL;
    const mcode_preset *preset;
    for (size_t i = 0;
         (preset = mcode_preset_at(i)) && mean < preset->needed_snr_db + limits.margin_db;)
        i++;
    /* If the SNR should carry what is failing, something else is wrong. */
    const bool is_unexplained =
        preset && lost_share > limits.most_lost &&
        preset->bits_per_chip > limits.slower * adviser->bits / adviser->chips;
    return is_unexplained ? NULL : preset;
}
