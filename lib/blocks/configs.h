// The C configurations for arguments that the blocks and the NumPy calls have alike. Each points
// into its arguments.
#ifndef INCLUDED_MULTICODE_CONFIGS_H
#define INCLUDED_MULTICODE_CONFIGS_H

#include "c_objects.h"

#include <multicode/channel.h>
#include <multicode/dsss.h>
#include <multicode/ic.h>
#include <multicode/mdmc.h>
#include <multicode/multiuser.h>
#include <multicode/transmitter.h>
#include <multicode/turbo.h>

#include <vector>

namespace gr::multicode
{

using code_list = std::vector<std::vector<mcode_complex>>;

inline mcode_mdmc_config mdmc_config(int code_count, int row_count, int scrambling_code)
{
    mcode_mdmc_config config = mcode_mdmc_defaults();
    config.code_count = code_count;
    config.row_count = row_count;
    config.scrambling_code = scrambling_code;
    return config;
}

inline mcode_dsss_config dsss_config(int spreading_factor, const std::vector<mcode_complex> &code,
                                     bool qpsk, int block_symbols, int guard_chips)
{
    mcode_dsss_config config = mcode_dsss_defaults();
    config.spreading_factor = spreading_factor;
    config.code = code.empty() ? nullptr : code.data();
    config.code_chips = static_cast<int>(code.size());
    config.qpsk = qpsk;
    config.block_symbols = block_symbols;
    config.guard_chips = guard_chips;
    return config;
}

inline void configure_equalizer(mcode_dsss_config &config, const std::vector<mcode_complex> &taps,
                                const std::string &receiver, const std::string &output,
                                double noise_variance, int delay)
{
    if (output != "hard" && output != "soft" && output != "llr")
        throw std::invalid_argument("output must be hard, soft or llr, not '" + output + "'");
    config.taps = taps.data();
    config.tap_count =
        static_cast<int>(checked("the number of taps", taps.size(), 1, MCODE_MAX_TAPS));
    config.receiver = receiver.c_str();
    config.unit_soft = output == "soft";
    config.noise_variance = noise_variance;
    config.delay = delay;
}

inline mcode_coding_config coding_config(const std::string &scheme, int multicodes,
                                         const std::string &code, bool recursive, int block_bits)
{
    mcode_coding_config config = mcode_coding_defaults();
    config.scheme = scheme.c_str();
    config.multicodes = multicodes;
    config.code = code.c_str();
    config.recursive = recursive;
    config.block_bits = block_bits;
    return config;
}

// `flat` receives the signatures that the result points to.
inline mcode_multiuser_config multiuser_config(const code_list &signatures, int multicodes,
                                               int first_code,
                                               const std::vector<double> &amplitudes,
                                               const std::string &chips,
                                               std::vector<mcode_complex> &flat)
{
    if (chips != "complex" && chips != "qpsk" && chips != "real")
        throw std::invalid_argument("chips must be complex, qpsk or real, not '" + chips + "'");
    if (!amplitudes.empty() && amplitudes.size() != signatures.size())
        throw std::invalid_argument("amplitudes must be empty, or have one value for each of the " +
                                    std::to_string(signatures.size()) + " signatures");
    for (size_t row = 0; row < signatures.size(); row++) {
        if (signatures[row].size() != signatures[0].size())
            throw std::invalid_argument("signatures must all have the same length, and number " +
                                        std::to_string(row) + ", counting from 0, has not");
        flat.insert(flat.end(), signatures[row].begin(), signatures[row].end());
    }
    mcode_multiuser_config config = mcode_multiuser_defaults();
    config.signatures = flat.data();
    config.signature_count = static_cast<int>(signatures.size());
    config.signature_chips = signatures.empty() ? 0 : static_cast<int>(signatures[0].size());
    config.amplitudes = amplitudes.empty() ? nullptr : amplitudes.data();
    config.first_code = first_code;
    config.multicodes = multicodes;
    config.real = chips == "real";
    config.qpsk = chips == "qpsk";
    return config;
}

// `flat` receives the codes that the result points to.
inline mcode_ic_config ic_config(int users, int spreading_factor, const code_list &codes, bool qpsk,
                                 int training_symbols, int packet_symbols,
                                 std::vector<mcode_complex> &flat)
{
    for (const auto &code : codes) {
        if (static_cast<int>(codes.size()) != users ||
            static_cast<int>(code.size()) != spreading_factor)
            throw std::invalid_argument("codes must be empty, or " + std::to_string(users) +
                                        " rows of " + std::to_string(spreading_factor) + " chips");
        flat.insert(flat.end(), code.begin(), code.end());
    }
    mcode_ic_config config = mcode_ic_defaults();
    config.users = checked("users", users, 1, MCODE_IC_MAX_USERS);
    config.spreading_factor = spreading_factor;
    config.codes = codes.empty() ? nullptr : flat.data();
    config.qpsk = qpsk;
    config.training_symbols = training_symbols;
    config.packet_symbols = packet_symbols;
    return config;
}

inline void configure_canceller(mcode_ic_config &config, const std::string &receiver, int taps,
                                int stages, double forgetting, const std::vector<int> &group,
                                int strongest)
{
    config.receiver = receiver.c_str();
    config.taps = taps;
    config.stages = stages;
    config.forgetting = forgetting;
    config.group = group.empty() ? nullptr : group.data();
    config.group_size = group.empty() ? strongest : static_cast<int>(group.size());
}

// The first antenna's paths, then the second's.
inline std::vector<mcode_path> paths_of(const std::vector<float> &delays,
                                        const std::vector<mcode_complex> &gains, size_t antennas)
{
    if (gains.size() != delays.size() * antennas)
        throw std::invalid_argument("gains must have one value for each of the " +
                                    std::to_string(delays.size()) + " delays and " +
                                    std::to_string(antennas) + " antennas, not " +
                                    std::to_string(gains.size()));
    std::vector<mcode_path> paths(gains.size());
    for (size_t i = 0; i < gains.size(); i++)
        paths[i] = {delays[i % delays.size()], gains[i]};
    return paths;
}

// For any configuration with `paths` and `path_count`.
template <typename Config>
void set_paths(Config &config, const std::vector<mcode_path> &paths, size_t per_antenna)
{
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS && antenna * per_antenna < paths.size();
         antenna++) {
        config.paths[antenna] = &paths[antenna * per_antenna];
        config.path_count[antenna] = per_antenna;
    }
}

// `paths` receives those that the result points to.
inline mcode_channel_config
channel_config(double samples_per_chip, double cfo, double ppm, const std::vector<float> &delays,
               const std::vector<mcode_complex> &gains, const std::string &profile,
               double chip_rate, double doppler, double rayleigh_chips, int antennas,
               int interferers, double sir_db, double smoothness, double backoff_db,
               int quantizer_bits, double signal_power, uint64_t seed,
               const std::string &interference, double linewidth, double image_rejection_db,
               double agc_step_db, double agc_chips, double drift, double rician_k,
               std::vector<mcode_path> &paths)
{
    mcode_channel_config config = mcode_channel_defaults();
    paths = paths_of(delays, gains, gains.size() == delays.size() ? 1 : antennas);
    set_paths(config, paths, delays.size());
    config.samples_per_chip = samples_per_chip;
    config.cfo = cfo;
    config.clock_ppm = ppm;
    config.profile = profile.empty() ? nullptr : profile.c_str();
    config.chip_rate = chip_rate;
    config.doppler = doppler;
    config.rayleigh_chips = rayleigh_chips;
    config.antennas = antennas;
    config.interferers = interferers;
    config.sir_db = sir_db;
    config.smoothness = smoothness;
    config.backoff_db = backoff_db;
    config.quantizer_bits = quantizer_bits;
    config.signal_power = signal_power;
    config.seed = seed;
    config.interference = interference.c_str();
    config.linewidth = linewidth;
    config.image_rejection_db = image_rejection_db;
    config.agc_step_db = agc_step_db;
    config.agc_chips = agc_chips;
    config.drift = drift;
    config.rician_k = rician_k;
    return config;
}

inline double noise_variance_for(const mcode_channel *channel, const mcode_channel_config &config,
                                 double snr_db)
{
    return config.signal_power * config.samples_per_chip * mcode_channel_power_gain(channel) /
           std::pow(10, checked("snr_db", snr_db, -100, INFINITY) / 10);
}

inline owned<mcode_turbo_codec> turbo_codec(const std::string &code, int block_bits,
                                            int iterations = 1, bool estimate_snr = false)
{
    mcode_turbo_config config = mcode_turbo_defaults();
    config.code = code.c_str();
    config.block_bits = block_bits;
    config.iterations = iterations;
    config.estimates_snr = estimate_snr;
    return create(mcode_turbo_codec_create, mcode_turbo_codec_destroy, config);
}

inline mcode_transmitter_config transmitter_config(const std::string &mode, double amplitude,
                                                   int code_count, int row_count, int multicodes,
                                                   int spreading_factor, const std::string &fec,
                                                   bool qpsk, int user, const std::string &preset)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = mode.c_str();
    config.amplitude = amplitude;
    config.code_count = code_count;
    config.row_count = row_count;
    config.multicodes = multicodes;
    config.spreading_factor = spreading_factor;
    config.fec = fec.empty() ? nullptr : fec.c_str();
    config.qpsk = qpsk;
    config.user = user;
    if (!preset.empty())
        call(mcode_use_preset, &config, preset.c_str());
    return config;
}

} // namespace gr::multicode

#endif
