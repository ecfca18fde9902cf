// The packet link, the framer and the synchronisers, on arrays.
#include "conversions.h"

#include <multicode/sync.h>

#include <exception>

namespace gr::multicode
{
namespace
{

using namespace pybind11::literals;

// Gathers bursts of samples, with a gap between each two.
class burst_train
{
public:
    burst_train(int gap_chips, double samples_per_chip)
        : d_gap(std::llround(checked("gap_chips", gap_chips, 0, 1e9) * samples_per_chip))
    {
    }

    template <typename Sender>
    void add(Sender *sender, size_t count, size_t (*read)(Sender *, mcode_complex *, size_t))
    {
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
        if (!d_pieces.empty())
            d_pieces.append(py::module_::import("numpy").attr("zeros")(d_gap, "complex64"));
        d_pieces.append(written<mcode_complex>(
            count, [&](mcode_complex *samples) { return read(sender, samples, count); }));
    }

    py::array_t<mcode_complex> joined() const
    {
        if (d_pieces.empty())
            return py::array_t<mcode_complex>(0);
        return py::module_::import("numpy").attr("concatenate")(d_pieces);
    }

private:
    long long d_gap;
    py::list d_pieces;
};

std::string bytes_of(const py::object &data)
{
    if (PyObject_CheckBuffer(data.ptr()) && py::memoryview(data).attr("itemsize").cast<int>() == 1)
        return py::memoryview(data).attr("tobytes")().cast<std::string>();
    throw py::type_error("data must be bytes or an array of uint8, not " +
                         std::string(py::str(py::isinstance<py::array>(data)
                                                 ? data.attr("dtype")
                                                 : py::type::of(data).attr("__name__"))));
}

py::array_t<mcode_complex> transmit(const py::object &data, const std::string &mode,
                                    double samples_per_chip, int gap_chips, double amplitude,
                                    int code_count, int row_count, int packet_bytes, int multicodes,
                                    int spreading_factor, const std::string &fec, bool qpsk,
                                    int user, double offset, const std::string &preset,
                                    double peak_db)
{
    mcode_transmitter_config config =
        transmitter_config(mode, amplitude, code_count, row_count, multicodes, spreading_factor,
                           fec, qpsk, user, preset);
    config.rate_ratio = checked("samples_per_chip", samples_per_chip, MCODE_MIN_SAMPLES_PER_CHIP,
                                MCODE_MAX_LINK_SAMPLES_PER_CHIP);
    config.offset = offset;
    config.peak_db = peak_db;
    const auto transmitter = create(mcode_transmitter_create, mcode_transmitter_destroy, config);
    const size_t most = checked("packet_bytes", packet_bytes, 1, MCODE_MAX_PACKET_BYTES);
    const std::string bytes = bytes_of(data);
    burst_train train(gap_chips, samples_per_chip);
    for (size_t done = 0; done < bytes.size(); done += most) {
        const mcode_packet packet = {reinterpret_cast<const uint8_t *>(bytes.data()) + done,
                                     std::min(most, bytes.size() - done),
                                     static_cast<uint32_t>(done / most), done == 0,
                                     done + most >= bytes.size()};
        call(mcode_transmitter_load, transmitter.get(), &packet);
        train.add(transmitter.get(), mcode_transmitter_remaining(transmitter.get()),
                  mcode_transmitter_read);
    }
    return train.joined();
}

py::array_t<mcode_complex> frame(const array_like &given, int frame_chips, double samples_per_chip,
                                 double min_snr_db, double amplitude, int gap_chips, double offset,
                                 double peak_db)
{
    const auto chips = array_of<mcode_complex>("chips", given, floating);
    mcode_framer_config config = mcode_framer_defaults();
    config.samples_per_chip = samples_per_chip;
    config.min_snr_db = min_snr_db;
    config.amplitude = amplitude;
    config.offset = offset;
    config.peak_db = peak_db;
    const auto framer = create(mcode_framer_create, mcode_framer_destroy, config);
    const size_t most = checked("frame_chips", frame_chips, 1, MCODE_MAX_FRAME_CHIPS);
    const size_t count = chips.size();
    burst_train train(gap_chips, samples_per_chip);
    for (size_t done = 0; done < count; done += most) {
        const mcode_frame next = {
            chips.data() + done, std::min(most, count - done), done, false, 0, 0};
        call(mcode_framer_load, framer.get(), &next);
        train.add(framer.get(), mcode_framer_remaining(framer.get()), mcode_framer_read);
    }
    return train.joined();
}

py::dict measured_fields(const mcode_burst &burst)
{
    py::array_t<double> delays(static_cast<py::ssize_t>(burst.path_count));
    py::array_t<mcode_complex> gains({burst.antennas, burst.path_count});
    for (size_t antenna = 0; antenna < burst.antennas; antenna++)
        for (size_t i = 0; i < burst.path_count; i++) {
            delays.mutable_at(i) = burst.paths[antenna][i].delay_chips;
            gains.mutable_at(antenna, i) = burst.paths[antenna][i].gain;
        }
    return py::dict("ok"_a = burst.ok, "sample"_a = burst.sample, "samples"_a = burst.sample_count,
                    "snr_db"_a = burst.snr_db, "power_db"_a = burst.power_db, "cfo"_a = burst.cfo,
                    "drift"_a = burst.drift, "ppm"_a = burst.clock_ppm, "path_delays"_a = delays,
                    "path_gains"_a = gains);
}

py::object describe(const mcode_burst &burst)
{
    const mcode_packet &packet = burst.packet;
    const auto bytes = [&](const uint8_t *first) -> py::object {
        return first
                   ? py::object(py::bytes(reinterpret_cast<const char *>(first), packet.byte_count))
                   : py::none();
    };
    return result_class("Burst")(
        **measured_fields(burst), "mode"_a = burst.mode, "user"_a = burst.user,
        "seq"_a = packet.sequence, "first"_a = packet.first, "last"_a = packet.last,
        "payload"_a = bytes(packet.payload), "guess"_a = bytes(burst.guess),
        "symbols"_a = copied(burst.symbols, burst.symbol_count),
        "soft_bits"_a = copied(burst.soft_bits, burst.soft_bit_count),
        "evm"_a = burst.symbols ? burst.evm : NAN, "mirrored"_a = burst.mirrored,
        "agc_steps"_a = burst.agc_steps, "sync_word_erased"_a = burst.sync_word_erased,
        "wandered"_a = burst.wandered, "phase_slips"_a = burst.phase_slips);
}

py::object describe(const mcode_frame_report &report)
{
    const mcode_frame &frame = report.frame;
    py::list estimates;
    for (const mcode_channel_estimate *each = report.estimates;
         frame.chips && each < report.estimates + report.estimate_count; each++)
        estimates.append(result_class("Estimate")(
            each->first_chip, copied(each->taps, report.tap_count), each->noise_variance));
    return result_class("Frame")(
        **measured_fields(*report.burst), "start"_a = frame.start,
        "chips"_a = copied(frame.chips, frame.chips ? frame.chip_count : 0),
        "estimates"_a = estimates, "problem"_a = report.problem ? report.problem : "",
        "agc_steps"_a = report.burst->agc_steps, "continues"_a = report.continues);
}

// Runs a receiver over all samples, and lists its reports. No exception may pass through its C.
class report_list
{
public:
    template <typename Report>
    static void take(void *context, const Report *report)
    {
        const py::gil_scoped_acquire locked;
        auto *self = static_cast<report_list *>(context);
        try {
            self->d_reports.append(describe(*report));
        } catch (...) {
            self->d_failure = self->d_failure ? self->d_failure : std::current_exception();
        }
    }

    template <typename Receiver>
    py::list run(Receiver *receiver, const antenna_samples &samples,
                 void (*push)(Receiver *, const mcode_complex *const *, size_t),
                 void (*flush)(Receiver *))
    {
        {
            const py::gil_scoped_release unlocked;
            in_pieces(samples.count, [&](size_t first, size_t some) {
                const std::array rest = {samples.rows[0] + first, samples.rows[1] + first};
                if (!d_failure)
                    push(receiver, rest.data(), some);
            });
            flush(receiver);
        }
        if (d_failure)
            std::rethrow_exception(d_failure);
        return d_reports;
    }

private:
    py::list d_reports;
    std::exception_ptr d_failure;
};

py::list receive(const array_like &given, double samples_per_chip, const std::string &name,
                 double max_cfo, int users, double offset, bool mirrored, int threads, bool symbols,
                 bool find_mirror, const std::string &disable)
{
    const antenna_samples samples(given);
    report_list reports;
    mcode_receiver_config config = mcode_receiver_defaults();
    config.samples_per_chip = samples_per_chip;
    config.antennas = samples.antennas;
    config.receiver = name.c_str();
    config.max_cfo = max_cfo;
    config.users = users;
    config.offset = offset;
    config.mirrored = mirrored;
    config.threads = threads;
    config.finds_mirror = find_mirror;
    config.disable = disable.c_str();
    config.gives_guesses = true;
    config.gives_symbols = symbols;
    config.on_burst = report_list::take<mcode_burst>;
    config.context = &reports;
    const auto receiver = create(mcode_receiver_create, mcode_receiver_destroy, config);
    py::list bursts =
        reports.run(receiver.get(), samples, mcode_receiver_push, mcode_receiver_flush);
    call(mcode_receiver_check, receiver.get());
    return bursts;
}

mcode_sync_config sync_config(const antenna_samples &samples, double samples_per_chip,
                              const std::string &output, int taps, double offset, bool mirrored,
                              bool remove_interference, const std::string &disable,
                              report_list &reports)
{
    mcode_sync_config config = mcode_sync_defaults();
    config.samples_per_chip = samples_per_chip;
    config.antennas = samples.antennas;
    config.output = output.c_str();
    config.taps = taps;
    config.offset = offset;
    config.mirrored = mirrored;
    config.removes_interference = remove_interference;
    config.disable = disable.c_str();
    config.on_frame = report_list::take<mcode_frame_report>;
    config.context = &reports;
    return config;
}

py::list burst_sync(const array_like &given, double samples_per_chip, const std::string &output,
                    int taps, double offset, bool mirrored, bool remove_interference,
                    const std::string &disable, double max_cfo)
{
    const antenna_samples samples(given);
    report_list reports;
    mcode_sync_config config = sync_config(samples, samples_per_chip, output, taps, offset,
                                           mirrored, remove_interference, disable, reports);
    config.max_cfo = max_cfo;
    const auto sync = create(mcode_burst_sync_create, mcode_burst_sync_destroy, config);
    return reports.run(sync.get(), samples, mcode_burst_sync_push, mcode_burst_sync_flush);
}

py::list code_sync(const array_like &given, const array_like &given_code, double samples_per_chip,
                   double max_cfo, int taps, const std::string &output, double offset,
                   bool mirrored, bool remove_interference, const std::string &disable)
{
    const antenna_samples samples(given);
    const auto code = code_of(given_code);
    report_list reports;
    mcode_sync_config config = sync_config(samples, samples_per_chip, output, taps, offset,
                                           mirrored, remove_interference, disable, reports);
    config.code = code.data();
    config.code_chips = static_cast<int>(std::min<size_t>(code.size(), INT_MAX));
    config.max_cfo = max_cfo;
    const auto sync = create(mcode_code_sync_create, mcode_code_sync_destroy, config);
    return reports.run(sync.get(), samples, mcode_code_sync_push, mcode_code_sync_flush);
}

} // namespace

void bind_link(py::module_ &module)
{
    module.def(
        "transmit", &transmit, "data"_a, "mode"_a = "mdmc", "samples_per_chip"_a = 2.0,
        "gap_chips"_a = 256, "amplitude"_a = 1.0, "code_count"_a = 4, "row_count"_a = 32,
        "packet_bytes"_a = 256, "multicodes"_a = 4, "spreading_factor"_a = 0, "fec"_a = "",
        "qpsk"_a = false, "user"_a = 0, "offset"_a = 0.0, "preset"_a = "", "peak_db"_a = 0.0,
        R"(Cuts bytes into packets, and gives the samples of their bursts, as `multicode tx` does.

mode: "mdmc", "dsss", "ct", "cmt" or "uplink".
samples_per_chip: from 1.4; it need not be whole.
gap_chips: of silence between bursts.
amplitude: the bound of I and Q.
code_count, row_count: M and G of "mdmc".
packet_bytes: in each burst, up to 4096.
multicodes, spreading_factor, fec, qpsk, user: of the modes that have them; 0 and "" are the mode's default.
offset: where the signal lies above the centre, in cycles per chip.
preset: "fastest", "fast", "medium", "far" or "furthest", in place of the mode and its parameters.
peak_db: unless it is 0, the envelope stays within this many dB of the mean power, which is raised to match.)");
    module.def(
        "receive", &receive, "samples"_a, "samples_per_chip"_a = 2.0, "receiver"_a = "auto",
        "max_cfo"_a = MCODE_MAX_CFO, "users"_a = 0, "offset"_a = 0.0, "mirrored"_a = false,
        "threads"_a = 1, "symbols"_a = false, "find_mirror"_a = true, "disable"_a = "",
        R"(Finds the packet link's bursts, and lists a results.Burst for each whose header was read.

samples: complex, or a row of them for each of two antennas.
samples_per_chip, offset: as for transmit.
receiver: "auto", or for comparison "ml", "sml", "plain", "mlse", "mmse" or "rake".
max_cfo: cycles per chip to search for every kind of burst. The default finds most kinds up to 0.25.
users: of the uplink that it also listens for.
mirrored: I and Q are swapped. That is usually noticed without it.
threads: that share the work.
symbols: also give each burst's equalized symbols, EVM and soft bits.
find_mirror: also listen with I and Q swapped.
disable: what it must not do by itself, with commas between: interference, agc, dc, sync-word, wander, shortcuts, drift, slips.)");
    module.def("frame", &frame, "chips"_a, "frame_chips"_a = 8192, "samples_per_chip"_a = 2.0,
               "min_snr_db"_a = -4.0, "amplitude"_a = 1.0, "gap_chips"_a = 0, "offset"_a = 0.0,
               "peak_db"_a = 0.0,
               R"(Puts any chips into bursts with a preamble and pilots, as Burst Framer does.

frame_chips: in each burst.
min_snr_db: the lowest SNR of a chip at which the bursts must be found and tracked, from -22.
samples_per_chip, amplitude, gap_chips, offset, peak_db: as for transmit.)");
    module.def("burst_sync", &burst_sync, "samples"_a, "samples_per_chip"_a = 2.0,
               "output"_a = "channel", "taps"_a = 8, "offset"_a = 0.0, "mirrored"_a = false,
               "remove_interference"_a = true, "disable"_a = "", "max_cfo"_a = MCODE_MAX_CFO,
               R"(Finds the bursts that frame() made, and lists a results.Frame for each.

samples, samples_per_chip, offset: as for receive.
output: "channel" leaves the echoes in and describes them, and "equalized" takes them out.
taps: that describe the channel.
mirrored: I and Q are swapped.
remove_interference: cut other signals out.
disable, max_cfo: as for receive.)");
    module.def(
        "code_sync", &code_sync, "samples"_a, "code"_a, "samples_per_chip"_a, "max_cfo"_a = 0.002,
        "taps"_a = 8, "output"_a = "channel", "offset"_a = 0.0, "mirrored"_a = false,
        "remove_interference"_a = true, "disable"_a = "",
        R"(Follows a signal that others sent with a periodic code, and lists its chips as results.Frame.

code: one period. The data may change only from period to period, and its sign is left open.
max_cfo: the carrier offset to search, in cycles per chip.
samples_per_chip, taps, output, offset, mirrored, remove_interference, disable: as for burst_sync.)");
}

} // namespace gr::multicode
