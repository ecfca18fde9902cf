// The four papers' modulators and detectors, on arrays.
#include "conversions.h"

#include <multicode/chip_filter.h>

namespace gr::multicode
{
namespace
{

using namespace pybind11::literals;
using complex_array = py::array_t<mcode_complex>;

complex_array remove_echoes(const array_like &given, const array_like &given_taps,
                            double noise_variance, double chip_power, double *error_variance)
{
    const auto chips = array_of<mcode_complex>("chips", given, floating);
    const auto taps = vector_of<mcode_complex>("taps", given_taps);
    mcode_error error{};
    const owned<mcode_chip_filter> filter(mcode_chip_filter_create(chip_power, &error),
                                          mcode_chip_filter_destroy);
    if (!filter)
        throw_error(error);
    call(mcode_chip_filter_set_channel, filter.get(), taps.data(), taps.size(), noise_variance);
    if (error_variance)
        *error_variance = mcode_chip_filter_error_variance(filter.get());
    return written<mcode_complex>(
        chips.size() + MCODE_CHIP_FILTER_HELD_CHIPS, [&](mcode_complex *estimates) {
            const size_t count =
                streamed(chips.size(), [&](size_t first, size_t some, size_t made) {
                    return mcode_chip_filter_process(filter.get(), chips.data() + first, some,
                                                     estimates + made);
                });
            return count + mcode_chip_filter_flush(filter.get(), estimates + count);
        });
}

complex_array mdmc_modulate(const array_like &bits, int code_count, int row_count,
                            int scrambling_code)
{
    const auto modulator = create(mcode_mdmc_modulator_create, mcode_mdmc_modulator_destroy,
                                  mdmc_config(code_count, row_count, scrambling_code));
    return modulated<mcode_complex>(
        bits_of(bits), mcode_mdmc_modulator_symbol_bits(modulator.get()),
        mcode_mdmc_modulator_symbol_chips(modulator.get()),
        [&](auto... arguments) { mcode_mdmc_modulate(modulator.get(), arguments...); });
}

py::array mdmc_detect(const array_like &given, int code_count, int row_count, int scrambling_code,
                      const std::string &rule, bool soft, double noise_variance,
                      const array_like &taps, uint64_t first_symbol)
{
    mcode_mdmc_config config = mdmc_config(code_count, row_count, scrambling_code);
    config.detector = rule.c_str();
    const auto detector = create(mcode_mdmc_detector_create, mcode_mdmc_detector_destroy, config);
    double variance = checked("noise_variance", static_cast<float>(noise_variance), 1e-20, 1e20);
    const packed<mcode_complex> chips =
        taps.is_none() ? array_of<mcode_complex>("chips", given, only_complex)
                       : packed<mcode_complex>(remove_echoes(given, taps, variance, 2, &variance));
    const size_t length = mcode_mdmc_detector_symbol_chips(detector.get());
    const size_t width = mcode_mdmc_detector_symbol_bits(detector.get());
    const size_t symbols = chips.size() / length;
    mcode_mdmc_detector_seek(detector.get(), first_symbol);
    if (soft)
        return written<float>(symbols * width, [&](float *ratios) {
            in_pieces(symbols, [&](size_t first, size_t some) {
                mcode_mdmc_detect_soft(detector.get(), chips.data() + first * length, some,
                                       static_cast<float>(variance), ratios + first * width);
            });
            return symbols * width;
        });
    return written<uint8_t>(symbols * width, [&](uint8_t *bits) {
        in_pieces(symbols, [&](size_t first, size_t some) {
            mcode_mdmc_detect(detector.get(), chips.data() + first * length, some,
                              bits + first * width);
        });
        return symbols * width;
    });
}

complex_array dsss_spread(const array_like &bits, int spreading_factor,
                          const array_like &given_code, bool qpsk, int block_symbols,
                          int guard_chips)
{
    const auto code = code_of(given_code);
    const auto spreader =
        create(mcode_dsss_spreader_create, mcode_dsss_spreader_destroy,
               dsss_config(spreading_factor, code, qpsk, block_symbols, guard_chips));
    return modulated<mcode_complex>(bits_of(bits), mcode_dsss_frame_bits(spreader.get()),
                                    mcode_dsss_frame_chips(spreader.get()), [&](auto... arguments) {
                                        mcode_dsss_spread(spreader.get(), arguments...);
                                    });
}

py::array chip_equalize(const array_like &given, const array_like &given_taps, int spreading_factor,
                        const array_like &given_code, bool qpsk, const std::string &receiver,
                        const std::string &output, double noise_variance, int block_symbols,
                        int guard_chips, int delay, size_t first_chip)
{
    const auto chips = array_of<mcode_complex>("chips", given, floating);
    const auto taps = vector_of<mcode_complex>("taps", given_taps);
    const auto code = code_of(given_code);
    mcode_dsss_config config =
        dsss_config(spreading_factor, code, qpsk, block_symbols, guard_chips);
    configure_equalizer(config, taps, receiver, output, noise_variance, delay);
    const auto equalizer =
        create(mcode_chip_equalizer_create, mcode_chip_equalizer_destroy, config);
    mcode_chip_equalizer_reset(equalizer.get(), first_chip);
    const size_t room =
        2 * (chips.size() / spreading_factor + 1) + mcode_chip_equalizer_held_bits(equalizer.get());
    const auto equalize = [&](uint8_t *bits, float *soft) {
        const size_t count = streamed(chips.size(), [&](size_t first, size_t some, size_t made) {
            return mcode_chip_equalize(equalizer.get(), chips.data() + first, some,
                                       bits ? bits + made : nullptr, soft ? soft + made : nullptr);
        });
        return count + mcode_chip_equalizer_flush(equalizer.get(), bits ? bits + count : nullptr,
                                                  soft ? soft + count : nullptr);
    };
    if (output == "hard")
        return written<uint8_t>(room, [&](uint8_t *bits) { return equalize(bits, nullptr); });
    return written<float>(room, [&](float *soft) { return equalize(nullptr, soft); });
}

py::array_t<float> encode(const array_like &bits, const std::string &scheme, int multicodes,
                          const std::string &code, bool recursive, int block_bits)
{
    const auto encoder = create(mcode_encoder_create, mcode_encoder_destroy,
                                coding_config(scheme, multicodes, code, recursive, block_bits));
    return modulated<float>(bits_of(bits), mcode_encoder_frame_bits(encoder.get()),
                            mcode_encoder_frame_symbols(encoder.get()),
                            [&](auto... arguments) { mcode_encode(encoder.get(), arguments...); });
}

py::array_t<float> turbo_encode(const array_like &bits, const std::string &code, int block_bits)
{
    const auto codec = turbo_codec(code, block_bits);
    return modulated<float>(
        bits_of(bits), block_bits, mcode_turbo_block_symbols(codec.get()),
        [&](auto... arguments) { mcode_turbo_encode(codec.get(), arguments...); });
}

py::array_t<uint8_t> turbo_decode(const array_like &given, const std::string &code, int block_bits,
                                  int iterations, bool estimate_snr)
{
    const auto symbols = array_of<float>("symbols", given, only_real);
    const auto codec = turbo_codec(code, block_bits, iterations, estimate_snr);
    const size_t length = mcode_turbo_block_symbols(codec.get());
    const size_t blocks = symbols.size() / length;
    return written<uint8_t>(blocks * block_bits, [&](uint8_t *bits) {
        in_pieces(blocks, [&](size_t first, size_t some) {
            for (size_t block = first; block < first + some; block++)
                mcode_turbo_decode(codec.get(), symbols.data() + block * length,
                                   bits + block * block_bits, nullptr);
        });
        return blocks * block_bits;
    });
}

// The identity for None.
std::vector<double> matrix_of(const std::string &name, const array_like &given, size_t size)
{
    std::vector<double> matrix(size * size);
    for (size_t i = 0; i < size; i++)
        matrix[i * size + i] = 1;
    if (given.is_none())
        return matrix;
    const auto array = array_of<double>(name, given, any_real, 2, 2);
    if (static_cast<size_t>(array.shape(0)) != size || array.shape(0) != array.shape(1))
        throw py::value_error(name + " must have a row and a column for each of the " +
                              std::to_string(size) + " multicodes, not the shape " +
                              std::string(py::str(array.attr("shape"))));
    return {array.data(), array.data() + array.size()};
}

py::array_t<uint8_t> decode(const array_like &given, const std::string &scheme, int multicodes,
                            const std::string &code, bool recursive, int block_bits, int delay,
                            const std::string &trellis, const array_like &gain,
                            const array_like &covariance)
{
    const auto symbols = array_of<float>("symbols", given, only_real);
    mcode_coding_config config = coding_config(scheme, multicodes, code, recursive, block_bits);
    config.delay = delay;
    config.trellis = trellis.c_str();
    const auto decoder = create(mcode_decoder_create, mcode_decoder_destroy, config);
    call(mcode_decoder_set_model, decoder.get(), matrix_of("gain", gain, multicodes).data(),
         matrix_of("covariance", covariance, multicodes).data());
    const size_t length = mcode_decoder_frame_symbols(decoder.get());
    const size_t frames = symbols.size() / length;
    return written<uint8_t>(
        frames * mcode_decoder_frame_bits(decoder.get()) + mcode_decoder_held_bits(decoder.get()),
        [&](uint8_t *bits) {
            const size_t count = streamed(frames, [&](size_t first, size_t some, size_t made) {
                return mcode_decode(decoder.get(), symbols.data() + first * length, some,
                                    bits + made);
            });
            return count + mcode_decoder_flush(decoder.get(), bits + count);
        });
}

py::array multicode_spread(const array_like &symbols, const array_like &signatures, int multicodes,
                           int first_code, const array_like &given_amplitudes,
                           const std::string &kind)
{
    std::vector<mcode_complex> flat;
    const auto amplitudes = vector_of<double>("amplitudes", given_amplitudes, any_real);
    const mcode_multiuser_config config = multiuser_config(
        rows_of("signatures", signatures), multicodes, first_code, amplitudes, kind, flat);
    const auto spreader = create(mcode_spreader_create, mcode_spreader_destroy, config);
    const auto values = array_of<float>("symbols", symbols, only_real);
    const auto count_of = [&](float value) {
        return std::count(values.data(), values.data() + values.size(), value);
    };
    if (count_of(0) > 1 && count_of(1) > 1 && count_of(0) + count_of(1) == values.size())
        warn(py::str("symbols are 0 and 1, and a 0 is sent as silence; they should be -1 and +1"));
    py::array floats =
        modulated<float>(values, size_t{config.qpsk ? 2U : 1U} * multicodes,
                         size_t{config.real ? 1U : 2U} * config.signature_chips,
                         [&](auto... arguments) { mcode_spread(spreader.get(), arguments...); });
    return config.real ? floats : py::array(floats.attr("view")("complex64"));
}

py::object mmse_detect(const array_like &received, const array_like &signatures, int multicodes,
                       int first_code, const array_like &given_amplitudes, const std::string &kind,
                       double noise_variance, const array_like &given_taps)
{
    std::vector<mcode_complex> flat;
    const auto amplitudes = vector_of<double>("amplitudes", given_amplitudes, any_real);
    const auto taps = vector_of<mcode_complex>("taps", given_taps);
    mcode_multiuser_config config = multiuser_config(rows_of("signatures", signatures), multicodes,
                                                     first_code, amplitudes, kind, flat);
    config.noise_variance = noise_variance;
    config.taps = taps.data();
    config.tap_count = static_cast<int>(taps.size());
    const auto detector = create(mcode_mmse_detector_create, mcode_mmse_detector_destroy, config);
    const packed<float> chips(
        config.real
            ? py::object(array_of<float>("received", received, only_real))
            : array_of<mcode_complex>("received", received, floating).attr("view")("float32"));
    const size_t width = config.real ? 1 : 2;
    const size_t unit = width * config.signature_chips;
    const size_t unit_symbols = size_t{config.qpsk ? 2U : 1U} * multicodes;
    const size_t echoes = width * (std::max<size_t>(taps.size(), 1) - 1);
    const size_t units = chips.size() / unit;
    const auto symbols = written<float>(units * unit_symbols, [&](float *output) {
        // The last symbols' echoes lie past the end.
        const size_t whole_units = (chips.size() - std::min<size_t>(chips.size(), echoes)) / unit;
        std::vector<float> rest(chips.data() + whole_units * unit, chips.data() + chips.size());
        rest.resize(rest.size() + echoes);
        in_pieces(whole_units, [&](size_t first, size_t some) {
            mcode_mmse_detect(detector.get(), chips.data() + first * unit, some,
                              output + first * unit_symbols);
        });
        mcode_mmse_detect(detector.get(), rest.data(), units - whole_units,
                          output + whole_units * unit_symbols);
        return units * unit_symbols;
    });
    const mcode_mmse_model *model = mcode_mmse_detector_model(detector.get());
    return result_class("Detected")(
        symbols, py::array_t<double>({multicodes, multicodes}, model->gain),
        py::array_t<double>({multicodes, multicodes}, model->covariance),
        copied(model->sir, multicodes));
}

complex_array ic_transmit(const array_like &given, int spreading_factor, const array_like &codes,
                          bool qpsk, int training_symbols, int packet_symbols)
{
    const packed<uint8_t> bits = bits_of(given, 2);
    const size_t users =
        checked("the rows of bits, one for each user,", bits.shape(0), 1, MCODE_IC_MAX_USERS);
    std::vector<mcode_complex> flat;
    const auto transmitter =
        create(mcode_ic_transmitter_create, mcode_ic_transmitter_destroy,
               ic_config(static_cast<int>(users), spreading_factor, rows_of("codes", codes), qpsk,
                         training_symbols, packet_symbols, flat));
    const size_t count = bits.shape(1);
    const size_t rails = qpsk ? 2 : 1;
    const size_t data_symbols = (count + rails - 1) / rails;
    const size_t per_packet = packet_symbols ? packet_symbols - training_symbols : data_symbols + 1;
    const size_t length =
        (data_symbols + (data_symbols + per_packet - 1) / per_packet * training_symbols) *
        spreading_factor;
    complex_array chips = written<mcode_complex>(users * length, [&](mcode_complex *output) {
        std::array<std::array<uint8_t, 2>, MCODE_IC_MAX_USERS> symbol{};
        std::array<const uint8_t *, MCODE_IC_MAX_USERS> in{};
        std::array<mcode_complex *, MCODE_IC_MAX_USERS> out{};
        size_t bit = 0;
        const auto send_symbol = [&](size_t chip) {
            for (size_t user = 0; user < users; user++) {
                const uint8_t *row = bits.data() + user * count;
                symbol[user] = {row[bit], bit + 1 < count ? row[bit + 1] : uint8_t{0}};
                in[user] = symbol[user].data();
                out[user] = output + user * length + chip;
            }
            bit += mcode_ic_transmitter_takes_bits(transmitter.get()) ? rails : 0;
            mcode_ic_transmit(transmitter.get(), in.data(), out.data());
        };
        in_pieces(length / spreading_factor, [&](size_t first, size_t some) {
            for (size_t i = first; i < first + some; i++)
                send_symbol(i * spreading_factor);
        });
        return users * length;
    });
    return chips.reshape({users, length});
}

py::object ic_cancel(const array_like &given, int users, int spreading_factor,
                     const array_like &codes, bool qpsk, int training_symbols, int packet_symbols,
                     const std::string &receiver, int taps, int stages, double forgetting,
                     const array_like &given_group, int strongest)
{
    const auto chips = array_of<mcode_complex>("chips", given, floating);
    const auto group = vector_of<int>("group", given_group, {"iu", "integers"});
    std::vector<mcode_complex> flat;
    mcode_ic_config config = ic_config(users, spreading_factor, rows_of("codes", codes), qpsk,
                                       training_symbols, packet_symbols, flat);
    configure_canceller(config, receiver, taps, stages, forgetting, group, strongest);
    const auto canceller = create(mcode_ic_canceller_create, mcode_ic_canceller_destroy, config);
    const complex_array side_by_side = written<mcode_complex>(
        (chips.size() / spreading_factor + 3) * users, [&](mcode_complex *symbols) {
            const size_t count =
                streamed(chips.size(), [&](size_t first, size_t some, size_t made) {
                    return mcode_ic_cancel(canceller.get(), chips.data() + first, some,
                                           symbols + made * users);
                });
            return users *
                   (count + mcode_ic_canceller_flush(canceller.get(), symbols + count * users));
        });
    const py::ssize_t count = side_by_side.size() / users;
    const py::ssize_t rails = qpsk ? 2 : 1;
    complex_array symbols({py::ssize_t{users}, count});
    py::array_t<uint8_t> bits({py::ssize_t{users}, count * rails});
    complex_array channels({users, taps});
    py::array_t<double> sinrs(users);
    for (int user = 0; user < users; user++) {
        for (py::ssize_t i = 0; i < count; i++) {
            const mcode_complex symbol = symbols.mutable_data()[user * count + i] =
                side_by_side.data()[i * users + user];
            for (py::ssize_t rail = 0; rail < rails; rail++)
                bits.mutable_data()[(user * count + i) * rails + rail] =
                    (rail ? symbol.imag() : symbol.real()) > 0;
        }
        mcode_ic_canceller_channel(canceller.get(), user, channels.mutable_data(user));
        sinrs.mutable_at(user) = mcode_ic_canceller_sinr(canceller.get(), user);
    }
    return result_class("Cancelled")(bits, symbols, channels, sinrs);
}

void bind_mdmc(py::module_ &module)
{
    module.def("mdmc_modulate", &mdmc_modulate, "bits"_a, "code_count"_a = 4, "row_count"_a = 32,
               "scrambling_code"_a = 0, R"(Turns bits into MDMC chips of ±1 ± j.

bits: each 0 or 1. Zeros complete the last symbol.
code_count: the paper's M, 4 or 16.
row_count: its G, a power of two from 2 to 256. A symbol has M times G chips.
scrambling_code: the number of a 3GPP long code, or -1 for none.)");
    module.def("mdmc_detect", &mdmc_detect, "chips"_a, "code_count"_a = 4, "row_count"_a = 32,
               "scrambling_code"_a = 0, "detector"_a = "sml", "soft"_a = false,
               "noise_variance"_a = 1.0, "taps"_a = py::none(), "first_symbol"_a = 0,
               R"(Turns whole symbols of MDMC chips into bits.

code_count, row_count, scrambling_code: as for mdmc_modulate.
detector: "plain", "sml" or "ml".
soft: give log-likelihood ratios, positive for a 1, in place of bits.
noise_variance: of a complex chip.
taps: the channel, a chip apart, for a linear equalizer. Without them the chips must be in phase.
first_symbol: the number of the first symbol in the sender's stream.)");
    module.def(
        "remove_echoes",
        [](const array_like &chips, const array_like &taps, double noise_variance,
           double chip_power) {
            return remove_echoes(chips, taps, noise_variance, chip_power, nullptr);
        },
        "chips"_a, "taps"_a, "noise_variance"_a, "chip_power"_a = 1.0,
        R"(Gives the unbiased linear MMSE estimate of each chip that was sent.

taps: the channel, a chip apart and the earliest first.
noise_variance: of a complex chip.
chip_power: the mean power of the chips as they were sent.)");
}

void bind_dsss(py::module_ &module)
{
    module.def("dsss_spread", &dsss_spread, "bits"_a, "spreading_factor"_a = 4,
               "code"_a = py::none(), "qpsk"_a = false, "block_symbols"_a = 0, "guard_chips"_a = 0,
               R"(Turns bits into chips: +1 for a 1 and -1 for a 0, times the code.

bits: each 0 or 1. Zeros complete the last symbol or block.
spreading_factor: chips in a symbol.
code: it repeats, whatever its length. None is number 0 of the family "long".
qpsk: two bits in a symbol, the first on I.
block_symbols: 0 for a stream. In each block the code starts again.
guard_chips: of silence after each block.)");
    module.def("chip_equalize", &chip_equalize, "chips"_a, "taps"_a, "spreading_factor"_a = 4,
               "code"_a = py::none(), "qpsk"_a = false, "receiver"_a = "mlse", "output"_a = "hard",
               "noise_variance"_a = 0.1, "block_symbols"_a = 0, "guard_chips"_a = 0, "delay"_a = 0,
               "first_chip"_a = 0, R"(Despreads and equalizes DSSS chips from a known channel.

taps: the channel, a chip apart and the earliest first.
spreading_factor, code, qpsk, block_symbols, guard_chips: as for dsss_spread.
receiver: "mlse", "rake-mlse", "mmse" or "rake".
output: "hard" for bits, "soft" for floats near ±1, or "llr" for log-likelihood ratios.
noise_variance: of a complex chip.
delay: in a stream, the symbols that a decision waits; 0 for enough.
first_chip: the place in the code of the first chip, which must start a symbol.)");
}

void bind_coding(py::module_ &module)
{
    module.def("encode", &encode, "bits"_a, "scheme"_a = "cmt", "multicodes"_a = 1, "code"_a = "k7",
               "recursive"_a = false, "block_bits"_a = 1024,
               R"(Turns bits into convolutional code symbols of ±1.

bits: each 0 or 1. Zeros complete the last block.
scheme: "ct" gives each multicode its own encoder, and "cmt" deals one encoder's output out to them.
multicodes: 1 to 8. Each interval has a symbol for each.
code: "k5" or "k7", with "-1/3" or "-1/4" for those rates, or octal polynomials such as "133,171".
recursive: systematic, with the first polynomial as the feedback.
block_bits: of a terminated block; 0 for an endless stream.)");
    module.def("decode", &decode, "symbols"_a, "scheme"_a = "cmt", "multicodes"_a = 1,
               "code"_a = "k7", "recursive"_a = false, "block_bits"_a = 1024, "delay"_a = 0,
               "trellis"_a = "cheapest", "gain"_a = py::none(), "covariance"_a = py::none(),
               R"(Turns whole blocks of soft code symbols into bits, by Viterbi's algorithm.

scheme: "ct", or CMT with the metric "cmt-full", "cmt-no-cross", "cmt-white", "cmt-conventional" or "cmt-sir".
multicodes, code, recursive, block_bits: as for encode.
delay: in a stream, the steps that a decision waits; 0 for enough.
trellis: "time-invariant", "fixed", "variable" or "cheapest".
gain, covariance: of an interval's symbols and of their noise, as mmse_detect gives them. None is the identity.)");
    module.def("turbo_encode", &turbo_encode, "bits"_a, "code"_a = "turbo-1/3",
               "block_bits"_a = 2048,
               R"(Turns bits into turbo code symbols of ±1.

bits: each 0 or 1. Zeros complete the last block.
code: "turbo" for rate 1/2, "turbo-1/3", "turbo-1/4" or "turbo-1/6".
block_bits: 1 to 65536.)");
    module.def("turbo_decode", &turbo_decode, "symbols"_a, "code"_a = "turbo-1/3",
               "block_bits"_a = 2048, "iterations"_a = 20, "estimate_snr"_a = true,
               R"(Turns whole blocks of soft turbo code symbols into bits.

code, block_bits: as for turbo_encode.
iterations: at most.
estimate_snr: the symbols have any scale; otherwise they must be log-likelihood ratios.)");
    module.def("multicode_spread", &multicode_spread, "symbols"_a, "signatures"_a,
               "multicodes"_a = 1, "first_code"_a = 0, "amplitudes"_a = py::none(),
               "chips"_a = "complex", R"(Turns one user's code symbols into chips.

signatures: a row for each code of every user. Each is scaled to an energy of 1.
multicodes, first_code: the user has this many rows, from this one on.
amplitudes: one for each row; None for all 1.
chips: "real" for floats, "complex" for BPSK, or "qpsk".)");
    module.def("mmse_detect", &mmse_detect, "received"_a, "signatures"_a, "multicodes"_a = 1,
               "first_code"_a = 0, "amplitudes"_a = py::none(), "chips"_a = "complex",
               "noise_variance"_a = 0.1, "taps"_a = py::none(),
               R"(Turns all users' chips into one user's soft symbols, in a results.Detected.

signatures, multicodes, first_code, amplitudes, chips: as for multicode_spread.
noise_variance: of I or Q alone, and so half that of a complex chip.
taps: a channel, a chip apart, that all users pass through.)");
}

void bind_ic(py::module_ &module)
{
    module.def("ic_transmit", &ic_transmit, "bits"_a, "spreading_factor"_a = 32,
               "codes"_a = py::none(), "qpsk"_a = true, "training_symbols"_a = 150,
               "packet_symbols"_a = 1500,
               R"(Turns a row of bits for each user into a row of chips, with training.

spreading_factor: chips in a symbol, and the most users.
codes: a row for each user; None for built-in ones.
qpsk: two bits in a symbol, the first on I.
training_symbols: at the start of each packet.
packet_symbols: training included; 0 trains only once.)");
    module.def(
        "ic_cancel", &ic_cancel, "chips"_a, "users"_a = 8, "spreading_factor"_a = 32,
        "codes"_a = py::none(), "qpsk"_a = true, "training_symbols"_a = 150,
        "packet_symbols"_a = 1500, "receiver"_a = "joint", "taps"_a = 5, "stages"_a = 0,
        "forgetting"_a = 0.998, "group"_a = py::none(), "strongest"_a = 0,
        R"(Separates the sum of the users' chips, after unknown channels, into a results.Cancelled.

users: how many there are.
spreading_factor, codes, qpsk, training_symbols, packet_symbols: as for ic_transmit.
receiver: "joint", "jo-pic", "jo-sic", "pic", "sic", "pic-scaled", "sic-scaled", "em", "linear" or "rake".
taps: the length of the channels, in chips.
stages: that cancel; 0 for the receiver's default.
forgetting: of the least squares, from 0.9 to 1.
group, strongest: SIC and PIC cancel these users, or this many of the strongest; None and 0 for all.)");
}

} // namespace

void bind_papers(py::module_ &module)
{
    bind_mdmc(module);
    bind_dsss(module);
    bind_coding(module);
    bind_ic(module);
}

} // namespace gr::multicode
