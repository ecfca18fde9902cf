// The stream tags that the blocks know, and their values. docs/blocks.md describes them.
#ifndef INCLUDED_MULTICODE_TAGS_H
#define INCLUDED_MULTICODE_TAGS_H

#include <gnuradio/block.h>

namespace gr::multicode
{

struct tag_keys {
    const pmt::pmt_t frame_start = pmt::mp("frame_start");
    const pmt::pmt_t taps = pmt::mp("taps");
    const pmt::pmt_t noise_variance = pmt::mp("noise_variance");
    const pmt::pmt_t mmse_model = pmt::mp("mmse_model");
    const pmt::pmt_t unpadded_len = pmt::mp("unpadded_len");
    const pmt::pmt_t tx_sob = pmt::mp("tx_sob");
    const pmt::pmt_t tx_eob = pmt::mp("tx_eob");
    const pmt::pmt_t tx_time = pmt::mp("tx_time");
    const pmt::pmt_t rx_time = pmt::mp("rx_time");
    const pmt::pmt_t rx_time_lost = pmt::mp("rx_time_lost");
    const pmt::pmt_t rx_rate = pmt::mp("rx_rate");
};

const tag_keys &keys();

// What a sender that padded a packet tells the detector that is to trim it.
struct padding {
    uint64_t length; // of the data
    long depth;      // senders that have come since, less their detectors
};

// These throw std::logic_error, which pmt's own exceptions are too.
uint64_t count_of(const pmt::pmt_t &value);
double number_of(const pmt::pmt_t &value);
double noise_variance_of(const pmt::pmt_t &value); // 0 becomes the least that a detector takes
// From a PDU, a (name, value) pair or the value itself: a vector of real or complex numbers.
std::vector<gr_complex> taps_of(const pmt::pmt_t &value);
padding padding_of(const pmt::pmt_t &value);

// gr-uhd's tuple of whole and fractional seconds, from that, from such a pair, or from seconds.
pmt::pmt_t time_tag_of(const pmt::pmt_t &value);

// True for the tags that hold only for one stream's items, and would be false of a burst's samples
// or of the chips that come out of them.
bool describes_stream(const pmt::pmt_t &key);

pmt::pmt_t to_pmt(const padding &value);

// Drops the zeros at the end, and then those past `most` if they are faint.
std::vector<gr_complex> trimmed(std::vector<gr_complex> taps, size_t most);

struct port_tag {
    size_t port;
    size_t item; // counting from `first`
    pmt::pmt_t key;
    pmt::pmt_t value;
};

// Those on `count` items that wait in the first `ports` inputs, in order. Of tags that an adder has
// made alike, one is left.
std::vector<port_tag> tags_in(const gr::block &block, size_t ports, size_t first, size_t count);

// On this item of those that the block is writing, or will write later.
void put_tag(gr::block &block, unsigned port, uint64_t item, const pmt::pmt_t &key,
             const pmt::pmt_t &value);

} // namespace gr::multicode

#endif
