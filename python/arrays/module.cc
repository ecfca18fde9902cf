// The module, and what lies between a sender and a receiver: channels, filters and recordings.
#include "conversions.h"

#include <multicode/excisor.h>
#include <multicode/rake.h>
#include <multicode/recording.h>

#include <cstring>
#include <random>

namespace gr::multicode
{
namespace
{

using namespace pybind11::literals;

// Keeps the first `count` of each row. One antenna's have one axis.
py::array rows_cut(py::array_t<mcode_complex> rows, size_t antennas, size_t room, size_t count)
{
    std::memmove(rows.mutable_data() + count, rows.data() + room,
                 (antennas - 1) * count * sizeof(mcode_complex));
    rows.resize(antennas == 1 ? std::vector{count} : std::vector{antennas, count}, false);
    return std::move(rows);
}

double power_while_on(const packed<mcode_complex> &samples)
{
    double energy = 0;
    double count = 0;
    for (const mcode_complex *sample = samples.data(); sample < samples.data() + samples.size();
         sample++) {
        energy += std::norm(std::complex<double>(*sample));
        count += *sample != mcode_complex();
    }
    return count > 0 ? energy / count : 1;
}

uint64_t fresh_seed()
{
    std::random_device device;
    return uint64_t{device()} << 21 ^ device();
}

py::array channel(const array_like &given, double samples_per_chip, double snr_db, double cfo,
                  double ppm, const array_like &given_delays, const array_like &given_gains,
                  const std::string &profile, double chip_rate, double doppler,
                  double rayleigh_chips, int antennas, int interferers, double sir_db,
                  double smoothness, double backoff_db, int quantizer_bits,
                  std::optional<double> signal_power, std::optional<uint64_t> seed,
                  const std::string &interference, const array_like &given_recorded,
                  double linewidth, double image_rejection_db, double agc_step_db, double agc_chips,
                  double drift, double rician_k)
{
    const auto samples = array_of<mcode_complex>("samples", given, floating);
    const auto delays = vector_of<float>("delays", given_delays, any_real);
    const auto gains = vector_of<mcode_complex>("gains", given_gains, any_number, 2);
    const auto recorded = vector_of<mcode_complex>("recorded", given_recorded, only_complex);
    std::vector<mcode_path> paths;
    mcode_channel_config config =
        channel_config(samples_per_chip, cfo, ppm, delays, gains, profile, chip_rate, doppler,
                       rayleigh_chips, antennas, interferers, sir_db, smoothness, backoff_db,
                       quantizer_bits, signal_power ? *signal_power : power_while_on(samples),
                       seed ? *seed : fresh_seed(), interference, linewidth, image_rejection_db,
                       agc_step_db, agc_chips, drift, rician_k, paths);
    config.recorded = recorded.empty() ? nullptr : recorded.data();
    config.recorded_count = recorded.size();
    const auto made = create(mcode_channel_create, mcode_channel_destroy, config);
    call(mcode_channel_set_noise_variance, made.get(),
         noise_variance_for(made.get(), config, snr_db));
    const size_t room = mcode_channel_max_output(made.get(), samples.size()) +
                        mcode_channel_max_output(made.get(), 0);
    size_t count = 0;
    const auto rows = written<mcode_complex>(antennas * room, [&](mcode_complex *first) {
        mcode_complex *last = first + (antennas - 1) * room;
        count = streamed(samples.size(), [&](size_t done, size_t some, size_t length) {
            return mcode_channel_process(made.get(), samples.data() + done, some,
                                         std::array{first + length, last + length}.data());
        });
        count += mcode_channel_flush(made.get(), std::array{first + count, last + count}.data());
        return antennas * room;
    });
    return rows_cut(rows, antennas, room, count);
}

py::array_t<mcode_complex> excise(const array_like &given, double samples_per_chip,
                                  double spared_power)
{
    const auto samples = array_of<mcode_complex>("samples", given, only_complex);
    mcode_excisor_config config = mcode_excisor_defaults();
    config.samples_per_chip = samples_per_chip;
    config.spared_power = spared_power;
    const auto excisor = create(mcode_excisor_create, mcode_excisor_destroy, config);
    return written<mcode_complex>(samples.size() + MCODE_EXCISOR_DELAY, [&](mcode_complex *output) {
        const size_t count = streamed(samples.size(), [&](size_t first, size_t some, size_t made) {
            return mcode_excisor_process(excisor.get(), samples.data() + first, some,
                                         output + made);
        });
        return count + mcode_excisor_flush(excisor.get(), output + count);
    });
}

py::array_t<mcode_complex> rake_combine(const array_like &given, const array_like &given_delays,
                                        const array_like &gains, int samples_per_chip,
                                        double roll_off)
{
    const antenna_samples samples(given, floating);
    const auto delays = vector_of<float>("delays", given_delays, any_real);
    const auto paths =
        paths_of(delays, vector_of<mcode_complex>("gains", gains, any_number, 2), samples.antennas);
    mcode_rake_config config = mcode_rake_defaults();
    config.samples_per_chip = samples_per_chip;
    config.antennas = samples.antennas;
    config.roll_off = roll_off;
    set_paths(config, paths, delays.size());
    const auto rake = create(mcode_rake_create, mcode_rake_destroy, config);
    const size_t room = samples.count / samples_per_chip + 2;
    return written<mcode_complex>(room, [&](mcode_complex *chips) {
        size_t made = 0;
        in_pieces(samples.count, [&](size_t first, size_t some) {
            for (size_t done = first, taken = 0; done < first + some; done += taken) {
                taken = first + some - done;
                made += mcode_rake_process(
                    rake.get(), std::array{samples.rows[0] + done, samples.rows[1] + done}.data(),
                    &taken, chips + made, room - made);
            }
        });
        return made + mcode_rake_flush(rake.get(), chips + made, room - made);
    });
}

[[noreturn]] void throw_file_error(const mcode_error &error)
{
    if (error.status != MCODE_IO_FAILED)
        throw_error(error);
    PyErr_SetObject(
        PyExc_OSError,
        py::reinterpret_steal<py::object>(PyUnicode_DecodeFSDefault(error.message)).ptr());
    throw py::error_already_set();
}

py::object read_recording(const py::object &path, const std::string &format, int antennas,
                          int first_channel, size_t skip, std::optional<size_t> most)
{
    const std::string name = py::module_::import("os").attr("fsencode")(path).cast<std::string>();
    mcode_recording_config config = mcode_recording_defaults();
    config.file_name = name.c_str();
    config.format = format.empty() ? nullptr : format.c_str();
    config.antennas = checked("antennas", antennas, 1, MCODE_MAX_ANTENNAS);
    config.first_channel = first_channel;
    mcode_error error{};
    const owned<mcode_recording> recording(mcode_recording_create(&config, &error),
                                           mcode_recording_destroy);
    if (!recording)
        throw_file_error(error);
    // The antennas alternate, so that the array can grow in place.
    py::array_t<mcode_complex> samples(std::vector<int>{0, antennas});
    size_t kept = 0;
    constexpr double longest_wait = 0.1; // for a pipe, between two looks for Ctrl-C
    const mcode_recording_info *info = mcode_recording_describe(recording.get());
    for (size_t count = 0; !info->has_ended && kept < most.value_or(SIZE_MAX);) {
        std::array<const mcode_complex *, MCODE_MAX_ANTENNAS> read{};
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
        if (!mcode_recording_read_within(recording.get(), longest_wait,
                                         skip > 0 ? skip : most.value_or(SIZE_MAX) - kept,
                                         read.data(), &count, &error))
            throw_file_error(error);
        if (skip > 0) {
            skip -= count;
            continue;
        }
        if (kept + count > static_cast<size_t>(samples.shape(0)))
            samples.resize({kept + kept / 4 + count, static_cast<size_t>(antennas)}, false);
        mcode_complex *next = samples.mutable_data() + kept * antennas;
        for (int antenna = 0; antenna < antennas; antenna++)
            for (size_t n = 0; n < count; n++)
                next[n * antennas + antenna] = read.at(antenna)[n];
        kept += count;
    }
    samples.resize(
        antennas == 1 ? std::vector{kept} : std::vector<size_t>{kept, MCODE_MAX_ANTENNAS}, false);
    if (*info->warning)
        warn(py::module_::import("os").attr("fsdecode")(py::bytes(name + " " + info->warning)));
    return result_class("Recording")(samples.attr("T"), info->sample_rate, info->chip_rate,
                                     info->offset, info->frequency, info->channels);
}

void bind_channels(py::module_ &module)
{
    module.def(
        "channel", &channel, "samples"_a, "samples_per_chip"_a = 2.0, "snr_db"_a = 10.0,
        "cfo"_a = 0.0, "ppm"_a = 0.0, "delays"_a = py::none(), "gains"_a = py::none(),
        "profile"_a = "", "chip_rate"_a = 1e6, "doppler"_a = 0.0, "rayleigh_chips"_a = 0.0,
        "antennas"_a = 1, "interferers"_a = 0, "sir_db"_a = 0.0, "smoothness"_a = 0.0,
        "backoff_db"_a = 0.0, "quantizer_bits"_a = 0, "signal_power"_a = py::none(), "seed"_a = 1,
        "interference"_a = "", "recorded"_a = py::none(), "linewidth"_a = 0.0,
        "image_rejection_db"_a = 0.0, "agc_step_db"_a = 0.0, "agc_chips"_a = 8000.0,
        "drift"_a = 0.0, "rician_k"_a = 0.0,
        R"(Passes samples, or chips, through a simulated radio channel. Two antennas get a row each.

samples_per_chip: from 1; it need not be whole.
snr_db: the energy received for a chip over N0; infinity for no noise.
cfo, ppm: the carrier offset in cycles per chip, and the clock offset.
delays, gains: of the paths, in chips. The gains may have a row for each antenna.
profile, chip_rate: in their place, ITU paths such as "vehicular-a", at this chip rate in Hz.
doppler: above 0, the paths fade by Jakes' model, at this many cycles per chip.
rayleigh_chips: or they are drawn again after this many chips, or with -1 for each burst.
antennas: 1 or 2.
interferers, sir_db: other users who send all the time, and the signal's power over theirs.
smoothness, backoff_db: of a saturating amplifier by Rapp's model; a smoothness of 0 leaves it out.
quantizer_bits: for I and for Q; 0 for none.
signal_power: what the levels are set against. None measures the samples that are not 0.
seed: of all that is random. The same seed gives the same noise, and None gives new noise at each call.
interference, recorded: other signals, as in "fm,level=30+clicks", and the samples of the kind "recording".
linewidth: of the carrier's phase noise, in cycles per chip.
image_rejection_db: above 0, I/Q imbalance puts an image this far down.
agc_step_db, agc_chips: above 0, an AGC may step by this much, this often.
drift: by how much the carrier offset rises, in cycles per chip, per chip.
rician_k: above 0, the first path has a steady part with this many times the power of its fading part.)");
    module.def("excise", &excise, "samples"_a, "samples_per_chip"_a = 2.0, "spared_power"_a = 0.0,
               R"(Cuts out of the samples whatever stands out in frequency or in time.

samples_per_chip: 1 to 8, the sample rate over the wanted signal's bandwidth.
spared_power: what has no more power than this in a sample is left in.)");
    module.def(
        "rake_combine", &rake_combine, "samples"_a, "delays"_a, "gains"_a, "samples_per_chip"_a = 1,
        "roll_off"_a = 0.0,
        R"(Combines known paths and antennas into chips, at the level at which those were sent.

samples: or a row of them for each of two antennas.
delays, gains: of the paths, up to 64 chips. The gains have a row for each antenna.
samples_per_chip: a whole number.
roll_off: above 0, the fingers are also the matched filter of root-raised-cosine pulses.)");
    module.def("read_recording", &read_recording, "file_name"_a, "format"_a = "", "antennas"_a = 1,
               "first_channel"_a = 0, "skip"_a = 0, "count"_a = py::none(),
               R"(Reads a raw, WAV, SigMF or other recording into a results.Recording.

format: such as "ci16", which outranks the name and any header.
antennas, first_channel: it reads 1 or 2 channels, from this one on.
skip, count: it leaves out this many samples, and then reads at most this many; None for all.

A file that cannot be read raises OSError, and one that is damaged gives a warning.)");
}

} // namespace
} // namespace gr::multicode

PYBIND11_MODULE(arrays, module)
{
    module.doc() =
        R"(The modulators, detectors, channel and link of gr-multicode on NumPy arrays, with no flowgraph.

Each call takes a whole stream, and has its block's arguments and defaults. Samples and chips come out as
complex64, bits as uint8 and soft values as float32; input of those types is not copied. Other threads
run meanwhile.)";
    gr::multicode::bind_papers(module);
    gr::multicode::bind_link(module);
    gr::multicode::bind_channels(module);
}
