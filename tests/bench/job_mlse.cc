// BPSK at 4 chips a bit on a long code, through three complex taps, at an Eb/N0 of 15 dB.
// gr-trellis searches the channel's 4 states at the chip rate, and need not despread them.
#include "bench.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/trellis/fsm.h>
#include <gnuradio/trellis/viterbi_combined.h>
#include <multicode/dsss.h>

#include <array>
#include <random>

namespace
{

constexpr size_t symbol_chips = 4;
constexpr size_t bit_count = 1 << 16;
constexpr size_t chip_count = symbol_chips * bit_count;
constexpr int trellis_steps = 4096;
constexpr std::array<gr_complex, 3> taps = {{{0.7F, 0.2F}, {-0.3F, 0.5F}, {0.2F, -0.3F}}};

struct job {
    std::vector<uint8_t> sent = std::vector<uint8_t>(bit_count);
    std::vector<gr_complex> chips = std::vector<gr_complex>(chip_count);
    std::vector<gr_complex> received = std::vector<gr_complex>(chip_count);
    std::vector<uint8_t> decided = std::vector<uint8_t>(chip_count);
    mcode_chip_equalizer *equalizer = nullptr;
    gr::trellis::viterbi_combined_cb::sptr trellis;
};

double ours(void *context)
{
    job &j = *static_cast<job *>(context);
    size_t made =
        mcode_chip_equalize(j.equalizer, j.received.data(), chip_count, j.decided.data(), nullptr);
    made += mcode_chip_equalizer_flush(j.equalizer, j.decided.data() + made, nullptr);
    unsigned wrong = 0;
    for (size_t i = 0; i < bit_count; i++)
        wrong += j.decided[i] ^ j.sent[i];
    require(made == bit_count && wrong < 10, "the equalizer's bits are right");
    return chip_count;
}

double by_trellis(void *context)
{
    job &j = *static_cast<job *>(context);
    gr_vector_int counts = {static_cast<int>(chip_count)};
    gr_vector_const_void_star inputs = {j.received.data()};
    gr_vector_void_star outputs = {j.decided.data()};
    j.trellis->general_work(chip_count, counts, inputs, outputs);
    size_t wrong = 0;
    for (size_t n = 0; n < chip_count; n += 16)
        wrong += j.decided[n] ^ static_cast<uint8_t>(j.chips[n].real() > 0);
    require(wrong < chip_count / 16 / 100, "the peer's chips are right");
    return chip_count;
}

// For each state and input of gr-trellis's ISI machine, whose highest bit is the newest chip.
std::vector<gr_complex> channel_outputs()
{
    std::vector<gr_complex> table(8);
    for (size_t output = 0; output < table.size(); output++)
        for (size_t tap = 0; tap < taps.size(); tap++)
            table[output] += (output << tap & 4) != 0 ? taps.at(tap) : -taps.at(tap);
    return table;
}

} // namespace

rates job_mlse(void)
{
    job j;
    mcode_dsss_config config = mcode_dsss_defaults();
    config.taps = taps.data();
    config.tap_count = taps.size();
    mcode_dsss_spreader *spreader = mcode_dsss_spreader_create(&config, nullptr);
    j.equalizer = mcode_chip_equalizer_create(&config, nullptr);
    require(spreader != nullptr && j.equalizer != nullptr,
            "the spreader and the equalizer are created");
    std::mt19937 random(1);
    std::normal_distribution<float> noise(0, 0.25F);
    for (uint8_t &bit : j.sent)
        bit = random() & 1;
    mcode_dsss_spread(spreader, j.sent.data(), bit_count, j.chips.data());
    mcode_dsss_spreader_destroy(spreader);
    for (size_t n = 0; n < chip_count; n++) {
        j.received[n] = {noise(random), noise(random)};
        for (size_t tap = 0; tap < taps.size() && tap <= n; tap++)
            j.received[n] += taps.at(tap) * j.chips[n - tap];
    }
    j.trellis =
        gr::trellis::viterbi_combined_cb::make(gr::trellis::fsm(2, 3), trellis_steps, -1, -1, 1,
                                               channel_outputs(), gr::digital::TRELLIS_EUCLIDEAN);
    j.trellis->set_detail(gr::make_block_detail(0, 0));
    const rates result = race({ours, nullptr, false}, {by_trellis, nullptr, false}, &j);
    mcode_chip_equalizer_destroy(j.equalizer);
    return result;
}
