#include <gnuradio/multicode/bit_error_counter.h>
#include <gnuradio/multicode/burst_framer.h>
#include <gnuradio/multicode/burst_sync.h>
#include <gnuradio/multicode/channel_simulator.h>
#include <gnuradio/multicode/chip_mlse_equalizer.h>
#include <gnuradio/multicode/code_sync.h>
#include <gnuradio/multicode/ct_cmt_decoder.h>
#include <gnuradio/multicode/ct_cmt_encoder.h>
#include <gnuradio/multicode/dsss_spreader.h>
#include <gnuradio/multicode/ic_transmitter.h>
#include <gnuradio/multicode/interference_excisor.h>
#include <gnuradio/multicode/joint_ic_canceller.h>
#include <gnuradio/multicode/mdmc_modulator.h>
#include <gnuradio/multicode/mmse_detector.h>
#include <gnuradio/multicode/multicode_spreader.h>
#include <gnuradio/multicode/packet_receiver.h>
#include <gnuradio/multicode/packet_transmitter.h>
#include <gnuradio/multicode/rake_combiner.h>
#include <gnuradio/multicode/recording_source.h>
#include <gnuradio/multicode/signatures.h>
#include <gnuradio/multicode/sml_detector.h>
#include <gnuradio/multicode/spreading_code.h>
#include <gnuradio/multicode/turbo_decoder.h>
#include <gnuradio/multicode/turbo_encoder.h>

#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::multicode;
using namespace pybind11::literals;

namespace
{

template <typename Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

py::arg_v length_tag()
{
    return "length_tag"_a = "packet_len";
}

void bind_mdmc(py::module_ &module)
{
    block_class<mdmc_modulator>(module, "mdmc_modulator", "Bits, one to a byte, to MDMC chips.")
        .def(py::init(&mdmc_modulator::make), "code_count"_a = 4, "row_count"_a = 32,
             "scrambling_code"_a = 0, length_tag())
        .def("symbol_bits", &mdmc_modulator::symbol_bits)
        .def("symbol_chips", &mdmc_modulator::symbol_chips);

    block_class<sml_detector>(module, "sml_detector", "MDMC chips to hard or soft bits.")
        .def(py::init(&sml_detector::make), "code_count"_a = 4, "row_count"_a = 32,
             "scrambling_code"_a = 0, "detector"_a = "sml", "soft"_a = false,
             "noise_variance"_a = 1.0, length_tag())
        .def("set_detector", &sml_detector::set_detector, "detector"_a)
        .def("set_noise_variance", &sml_detector::set_noise_variance, "noise_variance"_a)
        .def("symbol_bits", &sml_detector::symbol_bits)
        .def("symbol_chips", &sml_detector::symbol_chips);

    block_class<rake_combiner>(module, "rake_combiner",
                               "Combines known paths and antennas into chips.")
        .def(py::init(&rake_combiner::make), "delays"_a, "gains"_a, "samples_per_chip"_a = 1,
             "antennas"_a = 1, "roll_off"_a = 0.0, length_tag())
        .def("set_paths", &rake_combiner::set_paths, "delays"_a, "gains"_a);
}

void bind_dsss(py::module_ &module)
{
    const std::vector<gr_complex> long_code;
    block_class<dsss_spreader>(module, "dsss_spreader", "Bits, one to a byte, to chips.")
        .def(py::init(&dsss_spreader::make), "spreading_factor"_a = 4, "code"_a = long_code,
             "qpsk"_a = false, "block_symbols"_a = 0, "guard_chips"_a = 0, length_tag());

    block_class<chip_mlse_equalizer>(module, "chip_mlse_equalizer",
                                     "Chips from a known channel, to hard or soft bits.")
        .def(py::init(&chip_mlse_equalizer::make), "taps"_a, "spreading_factor"_a = 4,
             "code"_a = long_code, "qpsk"_a = false, "receiver"_a = "mlse", "output"_a = "hard",
             "noise_variance"_a = 0.1, "max_taps"_a = 0, "block_symbols"_a = 0, "guard_chips"_a = 0,
             "delay"_a = 0, length_tag())
        .def("set_receiver", &chip_mlse_equalizer::set_receiver, "receiver"_a)
        .def("set_taps", &chip_mlse_equalizer::set_taps, "taps"_a)
        .def("set_noise_variance", &chip_mlse_equalizer::set_noise_variance, "noise_variance"_a);

    block_class<spreading_code_source>(module, "spreading_code_source",
                                       "A spreading code, over and over.")
        .def(py::init(&spreading_code_source::make), "family"_a = "gold", "chips"_a = 0,
             "number"_a = 0, "real"_a = false);
    module.def("spreading_code", &spreading_code, "family"_a, "chips"_a = 0, "number"_a = 0,
               "One period of a spreading code.");
}

void bind_coding(py::module_ &module)
{
    block_class<ct_cmt_encoder>(module, "ct_cmt_encoder",
                                "Bits to the code symbols of several multicodes.")
        .def(py::init(&ct_cmt_encoder::make), "scheme"_a = "cmt", "multicodes"_a = 1,
             "code"_a = "k7", "recursive"_a = false, "block_bits"_a = 1024, length_tag());

    block_class<turbo_encoder>(module, "turbo_encoder", "Bits to the symbols of a turbo code.")
        .def(py::init(&turbo_encoder::make), "code"_a = "turbo-1/3", "block_bits"_a = 2048,
             length_tag());

    block_class<turbo_decoder>(module, "turbo_decoder", "Soft symbols of a turbo code to bits.")
        .def(py::init(&turbo_decoder::make), "code"_a = "turbo-1/3", "block_bits"_a = 2048,
             "iterations"_a = 20, "estimate_snr"_a = true, length_tag());

    block_class<ct_cmt_decoder>(module, "ct_cmt_decoder", "Soft code symbols to bits.")
        .def(py::init(&ct_cmt_decoder::make), "scheme"_a = "cmt", "multicodes"_a = 1,
             "code"_a = "k7", "recursive"_a = false, "block_bits"_a = 1024, "delay"_a = 0,
             "trellis"_a = "cheapest", length_tag())
        .def("set_scheme", &ct_cmt_decoder::set_scheme, "scheme"_a)
        .def("set_model", &ct_cmt_decoder::set_model, "gain"_a, "covariance"_a)
        .def("branches_per_bit", &ct_cmt_decoder::branches_per_bit);

    block_class<multicode_spreader>(module, "multicode_spreader", "Code symbols to chips.")
        .def(py::init(&multicode_spreader::make), "signatures"_a, "multicodes"_a = 1,
             "first_code"_a = 0, "amplitudes"_a = std::vector<double>(), "chips"_a = "complex",
             length_tag());

    block_class<mmse_detector>(module, "mmse_detector",
                               "All users' chips to one user's soft symbols.")
        .def(py::init(&mmse_detector::make), "signatures"_a, "multicodes"_a = 1, "first_code"_a = 0,
             "amplitudes"_a = std::vector<double>(), "chips"_a = "complex",
             "noise_variance"_a = 0.1, "taps"_a = std::vector<gr_complex>(), length_tag())
        .def("set_noise_variance", &mmse_detector::set_noise_variance, "noise_variance"_a)
        .def("set_taps", &mmse_detector::set_taps, "taps"_a)
        .def("sirs", &mmse_detector::sirs);

    module.def("read_signatures", &read_signatures, "file_name"_a,
               "Reads signatures from a text file.");
}

void bind_ic(py::module_ &module)
{
    const std::vector<std::vector<gr_complex>> built_in;
    block_class<ic_transmitter>(module, "ic_transmitter",
                                "Each user's bits to its chips, with training.")
        .def(py::init(&ic_transmitter::make), "users"_a = 8, "spreading_factor"_a = 32,
             "codes"_a = built_in, "qpsk"_a = true, "training_symbols"_a = 150,
             "packet_symbols"_a = 1500, length_tag());

    block_class<joint_ic_canceller>(module, "joint_ic_canceller",
                                    "All users' chips to each user's data.")
        .def(py::init(&joint_ic_canceller::make), "users"_a = 8, "spreading_factor"_a = 32,
             "codes"_a = built_in, "qpsk"_a = true, "training_symbols"_a = 150,
             "packet_symbols"_a = 1500, "receiver"_a = "joint", "output"_a = "hard", "taps"_a = 5,
             "stages"_a = 0, "forgetting"_a = 0.998, "group"_a = std::vector<int>(),
             "strongest"_a = 0, "report_symbols"_a = 450, length_tag())
        .def("set_receiver", &joint_ic_canceller::set_receiver, "receiver"_a)
        .def("sinrs_db", &joint_ic_canceller::sinrs_db);
}

void bind_link(py::module_ &module)
{
    block_class<packet_transmitter>(module, "packet_transmitter",
                                    "PDUs, or a byte stream, to bursts.")
        .def(py::init(&packet_transmitter::make), "mode"_a = "mdmc", "samples_per_chip"_a = 2,
             "gap_chips"_a = 256, "amplitude"_a = 1.0, "code_count"_a = 4, "row_count"_a = 32,
             "packet_bytes"_a = 256, "multicodes"_a = 4, "spreading_factor"_a = 0, "fec"_a = "",
             "qpsk"_a = false, "user"_a = 0, "sample_rate"_a = 0.0, "chip_rate"_a = 0.0,
             "offset"_a = 0.0, "idle"_a = "none", "latency"_a = 0.2, "preset"_a = "",
             "repair_percent"_a = 0, "repeat"_a = 1, "flush"_a = 0.25, "peak_db"_a = 0.0)
        .def("set_sample_rate", &packet_transmitter::set_sample_rate, "sample_rate"_a)
        .def("set_amplitude", &packet_transmitter::set_amplitude, "amplitude"_a)
        .def("dropped", &packet_transmitter::dropped);

    block_class<packet_receiver>(module, "packet_receiver",
                                 "Samples to PDUs, with SNR, offset and paths.")
        .def(py::init(&packet_receiver::make), "samples_per_chip"_a = 2.0, "antennas"_a = 1,
             "receiver"_a = "auto", "sample_rate"_a = 0.0, "max_cfo"_a = 0.05, "users"_a = 0,
             "chip_rate"_a = 0.0, "offset"_a = 0.0, "mirrored"_a = false, "threads"_a = 1,
             "find_mirror"_a = true, "drop_repeats"_a = false, "merge"_a = false, "live"_a = false,
             "disable"_a = "")
        .def("set_sample_rate", &packet_receiver::set_sample_rate, "sample_rate"_a)
        .def("set_offset", &packet_receiver::set_offset, "offset"_a)
        .def("set_receiver", &packet_receiver::set_receiver, "receiver"_a)
        .def("packet_error_rate", &packet_receiver::packet_error_rate)
        .def("recent_error_rate", &packet_receiver::recent_error_rate)
        .def("is_link_up", &packet_receiver::is_link_up)
        .def("packets_received", &packet_receiver::packets_received)
        .def("packets_damaged", &packet_receiver::packets_damaged)
        .def("packets_missing", &packet_receiver::packets_missing)
        .def("packets_repeated", &packet_receiver::packets_repeated)
        .def("is_mirrored", &packet_receiver::is_mirrored)
        .def("snr_db", &packet_receiver::snr_db)
        .def("cfo", &packet_receiver::cfo);

    py::class_<recording_source, gr::sync_block, gr::block, gr::basic_block,
               recording_source::sptr>(module, "recording_source",
                                       "The samples of a raw, WAV or SigMF recording.")
        .def(py::init(&recording_source::make), "file_name"_a, "format"_a = "", "antennas"_a = 1,
             "first_channel"_a = 0, "repeat"_a = false);
    module.def("recording_info", &recording_info, "file_name"_a, "format"_a = "",
               "The rates that a recording states.");
}

void bind_sync(py::module_ &module)
{
    block_class<burst_framer>(module, "burst_framer", "Any chips to bursts.")
        .def(py::init(&burst_framer::make), "frame_chips"_a = 8192, "samples_per_chip"_a = 2.0,
             "min_snr_db"_a = -4.0, "amplitude"_a = 1.0, "gap_chips"_a = 0, "sample_rate"_a = 0.0,
             "chip_rate"_a = 0.0, "offset"_a = 0.0, "idle"_a = "none", "latency"_a = 0.2,
             length_tag(), "peak_db"_a = 0.0)
        .def("set_sample_rate", &burst_framer::set_sample_rate, "sample_rate"_a)
        .def("set_amplitude", &burst_framer::set_amplitude, "amplitude"_a)
        .def("signal_power", &burst_framer::signal_power);

    block_class<burst_sync>(module, "burst_sync",
                            "Samples to the chips that entered a burst_framer.")
        .def(py::init(&burst_sync::make), "samples_per_chip"_a = 2.0, "output"_a = "channel",
             "taps"_a = 8, "antennas"_a = 1, "sample_rate"_a = 0.0, "chip_rate"_a = 0.0,
             "offset"_a = 0.0, "mirrored"_a = false, "remove_interference"_a = true, length_tag(),
             "disable"_a = "", "max_cfo"_a = 0.05)
        .def("set_sample_rate", &burst_sync::set_sample_rate, "sample_rate"_a)
        .def("set_offset", &burst_sync::set_offset, "offset"_a)
        .def("snr_db", &burst_sync::snr_db)
        .def("cfo", &burst_sync::cfo)
        .def("is_link_up", &burst_sync::is_link_up)
        .def("frames_received", &burst_sync::frames_received)
        .def("frames_damaged", &burst_sync::frames_damaged);

    block_class<code_sync>(module, "code_sync", "Samples of a periodic code to its chips.")
        .def(py::init(&code_sync::make), "code"_a, "samples_per_chip"_a, "max_cfo"_a = 0.002,
             "taps"_a = 8, "output"_a = "channel", "sample_rate"_a = 0.0, "chip_rate"_a = 0.0,
             "offset"_a = 0.0, "mirrored"_a = false, "remove_interference"_a = true,
             "disable"_a = "")
        .def("set_sample_rate", &code_sync::set_sample_rate, "sample_rate"_a)
        .def("set_offset", &code_sync::set_offset, "offset"_a)
        .def("snr_db", &code_sync::snr_db)
        .def("cfo", &code_sync::cfo)
        .def("is_locked", &code_sync::is_locked)
        .def("signals_found", &code_sync::signals_found);

    block_class<bit_error_counter>(module, "bit_error_counter",
                                   "Compares bits with a pattern that the sender repeats.")
        .def(py::init(&bit_error_counter::make), "pattern"_a, "report_bits"_a = 1000)
        .def("bits", &bit_error_counter::bits)
        .def("errors", &bit_error_counter::errors)
        .def("bits_missed", &bit_error_counter::bits_missed)
        .def("error_rate", &bit_error_counter::error_rate)
        .def("reset", &bit_error_counter::reset);
}

void bind_channel(py::module_ &module)
{
    block_class<channel_simulator>(
        module, "channel_simulator",
        "A radio channel: paths, fading, offsets, other users and noise.")
        .def(py::init(&channel_simulator::make), "samples_per_chip"_a = 2.0, "snr_db"_a = 10.0,
             "cfo"_a = 0.0, "ppm"_a = 0.0, "delays"_a = std::vector<float>(),
             "gains"_a = std::vector<gr_complex>(), "profile"_a = "", "chip_rate"_a = 1e6,
             "doppler"_a = 0.0, "rayleigh_chips"_a = 0.0, "antennas"_a = 1, "interferers"_a = 0,
             "sir_db"_a = 0.0, "smoothness"_a = 0.0, "backoff_db"_a = 0.0, "quantizer_bits"_a = 0,
             "signal_power"_a = 0.49, "seed"_a = 1, length_tag(), "interference"_a = "",
             "interference_file"_a = "", "interference_rate"_a = 0.0, "linewidth"_a = 0.0,
             "image_rejection_db"_a = 0.0, "agc_step_db"_a = 0.0, "agc_chips"_a = 8000.0,
             "drift"_a = 0.0, "rician_k"_a = 0.0)
        .def("set_snr_db", &channel_simulator::set_snr_db, "snr_db"_a)
        .def("set_cfo", &channel_simulator::set_cfo, "cfo"_a);
    block_class<interference_excisor>(module, "interference_excisor",
                                      "Cuts out whatever stands out in frequency or in time.")
        .def(py::init(&interference_excisor::make), "samples_per_chip"_a = 2.0,
             "spared_power"_a = 0.0, "length_tag"_a = "packet_len");
}

} // namespace

PYBIND11_MODULE(_blocks, module)
{
    py::module_::import("gnuradio.gr"); // it registers the base classes
    bind_mdmc(module);
    bind_dsss(module);
    bind_coding(module);
    bind_ic(module);
    bind_link(module);
    bind_sync(module);
    bind_channel(module);
}
