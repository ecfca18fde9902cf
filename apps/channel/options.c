#include "channel/options.h"

#include "base/error.h"
#include "base/numeric.h"
#include "channel/path_list.h"
#include "channel/settings.h"
#include "io/interference_file.h"

#include <string.h>

void add_channel_options(command_syntax *syntax, channel_options *given,
                         mcode_channel_config *config)
{
    given->backoff_db = NAN;
    given->rician_db = -INFINITY;
    given->smoothness = 2;
    const command_option options[] = {
        {"paths", "LIST", "gains a chip apart, or DELAY:GAIN; a gain is 0.5, 0.5@90 or 0.3-0.4j",
         .text = &given->path_texts[0]},
        {"profile", "NAME", "ITU paths: pedestrian-a, pedestrian-b, vehicular-a or vehicular-b",
         .text = &config->profile},
        {"rayleigh", "WHEN", "fade each path anew for each 'burst', or after this many chips",
         .text = &given->rayleigh},
        {"doppler", "X", "or by Jakes' model, at this many cycles per chip",
         .number = &config->doppler, .high = 0.1},
        {"rician", "DB", "the first path also has a steady part, this far over its fading part",
         .number = &given->rician_db, .low = -100, .high = 100},
        {"antennas", "N", "1 or 2", .whole = &config->antennas, .low = 1,
         .high = MCODE_MAX_ANTENNAS},
        {"paths2", "LIST", "the second antenna's paths, if they differ",
         .text = &given->path_texts[1]},
        {"interferers", "N", "other users, who send all the time", .whole = &config->interferers,
         .high = MCODE_MAX_INTERFERERS},
        {"sir", "DB", "the signal's power over theirs together", .number = &config->sir_db,
         .low = -100, .high = 200},
        {"backoff", "DB", "send through an amplifier that saturates this far above the mean",
         .number = &given->backoff_db, .low = -40, .high = 100},
        {"smoothness", "P", "of that amplifier, in Rapp's model", .number = &given->smoothness,
         .low = 0.5, .high = 100},
        {"quantize", "BITS", "round I and Q to this many bits, such as 8",
         .whole = &config->quantizer_bits, .low = 2, .high = 16},
        {"headroom", "DB", "the quantiser's full scale over the RMS",
         .number = &config->headroom_db, .low = -20, .high = 100},
    };
    add_options(syntax, options, MCODE_COUNT(options));
    add_band_options(syntax, given, config);
}

void add_band_options(command_syntax *syntax, channel_options *given, mcode_channel_config *config)
{
    const command_option options[] = {
        {"interference", "LIST",
         "other signals, as in fm,level=30,at=0.1+clicks: tone, fm, gfsk, hops, lora, noise, "
         "clicks, bursts or recording, with level, at, width, on, duty and drift",
         .text = &config->interference},
        {"interference-file", "FILE", "what 'recording' plays", .text = &given->file_name},
        {"interference-rate", "HZ", "its sample rate, if it states none",
         .number = &given->file_rate, .low = 1, .high = 1e12},
        {"linewidth", "X", "the carrier's phase noise, in cycles per chip",
         .number = &config->linewidth, .low = 1e-15, .high = 0.1},
        {"image", "DB", "I/Q imbalance, whose image lies this far down",
         .number = &config->image_rejection_db, .low = 1, .high = 200},
        {"agc", "DB", "an AGC that may step by this much, with a jump in phase",
         .number = &config->agc_step_db, .low = 0.01, .high = 100},
        {"agc-chips", "N", "from one of its steps to the next (default 8000)",
         .number = &given->agc_chips, .low = 1, .high = 1e12},
    };
    add_options(syntax, options, MCODE_COUNT(options));
}

bool load_band_options(channel_options *given, mcode_channel_config *config, mcode_error *error)
{
    if (given->agc_chips > 0 && config->agc_step_db == 0)
        return MCODE_INVALID(error, "--agc-chips needs --agc");
    config->agc_chips = given->agc_chips > 0 ? given->agc_chips : config->agc_chips;
    if (!given->file_name)
        return given->file_rate == 0 ||
               MCODE_INVALID(error, "--interference-rate needs --interference-file");
    given->recorded = mcode_load_interference(given->file_name, given->file_rate, config, error);
    return given->recorded;
}

static bool parse_rayleigh(const char *text, double *chips, mcode_error *error)
{
    const char *rest = text;
    *chips = text ? MCODE_EACH_BURST : 0;
    return !text || strcmp(text, "burst") == 0 ||
           (scan_number(&rest, chips) && !*rest && *chips >= 1) ||
           MCODE_INVALID(
               error, "--rayleigh must be 'burst' or a number of chips from 1, not '%.100s'", text);
}

bool apply_channel_options(channel_options *given, mcode_channel_config *config, mcode_error *error)
{
    if (given->path_texts[1] && config->antennas < 2)
        return MCODE_INVALID(error, "--paths2 needs --antennas 2");
    if (config->sir_db != 0 && config->interferers == 0)
        return MCODE_INVALID(error, "--sir needs --interferers");
    if (!isnan(given->backoff_db)) {
        config->backoff_db = given->backoff_db;
        config->smoothness = given->smoothness;
    }
    config->rician_k = mcode_from_db(given->rician_db);
    config->paths[0] = given->paths[0];
    config->paths[1] = given->paths[1];
    mcode_channel_settings checked;
    return parse_path_list("--paths", given->path_texts[0], given->paths[0], &config->path_count[0],
                           error) &&
           parse_path_list("--paths2", given->path_texts[1], given->paths[1],
                           &config->path_count[1], error) &&
           parse_rayleigh(given->rayleigh, &config->rayleigh_chips, error) &&
           mcode_channel_settings_load(&checked, config, error);
}
