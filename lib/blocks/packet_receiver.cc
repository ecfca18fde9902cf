#include <gnuradio/multicode/packet_receiver.h>

#include "support.h"

#include <multicode/receiver.h>

#include <array>
#include <atomic>

namespace gr::multicode
{
namespace
{

pmt::pmt_t describe(const mcode_burst &burst, double chip_rate)
{
    std::vector<float> delays;
    std::vector<gr_complex> gains;
    for (size_t i = 0; i < burst.path_count; i++)
        delays.push_back(static_cast<float>(burst.paths[0][i].delay_chips));
    for (size_t antenna = 0; antenna < burst.antennas; antenna++)
        for (size_t i = 0; i < burst.path_count; i++)
            gains.push_back(burst.paths[antenna][i].gain);

    pmt::pmt_t fields = pmt::make_dict();
    const auto add = [&fields](const char *key, const pmt::pmt_t &value) {
        fields = pmt::dict_add(fields, pmt::mp(key), value);
    };
    add("sample", pmt::from_uint64(burst.sample));
    add("ok", pmt::from_bool(burst.ok));
    add("mode", pmt::mp(burst.mode));
    add("user", pmt::from_long(burst.user));
    add("seq", pmt::from_long(burst.packet.sequence));
    add("first", pmt::from_bool(burst.packet.first));
    add("last", pmt::from_bool(burst.packet.last));
    add("bytes", pmt::from_long(static_cast<long>(burst.packet.byte_count)));
    add("snr_db", pmt::from_double(burst.snr_db));
    add("power_db", pmt::from_double(burst.power_db));
    add("cfo", pmt::from_double(burst.cfo));
    if (chip_rate > 0)
        add("cfo_hz", pmt::from_double(burst.cfo * chip_rate));
    add("ppm", pmt::from_double(burst.clock_ppm));
    add("paths", pmt::from_long(static_cast<long>(burst.path_count)));
    add("path_delays", pmt::init_f32vector(delays.size(), delays));
    add("path_gains", pmt::init_c32vector(gains.size(), gains));
    return fields;
}

class packet_receiver_impl final : public packet_receiver
{
public:
    packet_receiver_impl(mcode_receiver_config config, double sample_rate)
        : gr::block("packet_receiver", antenna_ports(config.antennas),
                    gr::io_signature::make(0, 0, 0)),
          d_chip_rate(checked("sample_rate", sample_rate, 0, 1e12) / config.samples_per_chip)
    {
        config.context = this;
        config.on_burst = [](void *self, const mcode_burst *burst) {
            static_cast<packet_receiver_impl *>(self)->publish(*burst);
        };
        d_receiver = create(mcode_receiver_create, mcode_receiver_destroy, config);
        message_port_register_out(d_pdus_port);
        message_port_register_out(d_bursts_port);
    }

    uint64_t packets_received() const override { return d_received; }
    uint64_t packets_damaged() const override { return d_damaged; }
    double snr_db() const override { return d_snr_db; }
    double cfo() const override { return d_cfo; }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        std::fill(required.begin(), required.end(), d_feed.forecast(*this));
    }

    int general_work(int /*noutput_items*/, gr_vector_int &ninput_items,
                     gr_vector_const_void_star &input_items,
                     gr_vector_void_star & /*output_items*/) override
    {
        std::array<const mcode_complex *, MCODE_MAX_ANTENNAS> samples{};
        const size_t count = d_feed.take(ninput_items, input_items, samples.data());
        mcode_receiver_push(d_receiver.get(), samples.data(), count);
        if (d_feed.advance(*this, count)) {
            mcode_receiver_flush(d_receiver.get());
            d_feed.finish(*this);
        }
        return 0;
    }

private:
    void publish(const mcode_burst &burst)
    {
        ++(burst.ok ? d_received : d_damaged);
        d_snr_db = burst.snr_db;
        d_cfo = burst.cfo;
        const pmt::pmt_t fields = describe(burst, d_chip_rate);
        message_port_pub(d_bursts_port, fields);
        if (burst.ok)
            message_port_pub(d_pdus_port,
                             pmt::cons(fields, pmt::init_u8vector(burst.packet.byte_count,
                                                                  burst.packet.payload)));
    }

    const pmt::pmt_t d_pdus_port = pmt::mp("pdus");
    const pmt::pmt_t d_bursts_port = pmt::mp("bursts");
    double d_chip_rate;
    owned<mcode_receiver> d_receiver{nullptr, mcode_receiver_destroy};
    sample_feed d_feed;
    std::atomic<uint64_t> d_received{0};
    std::atomic<uint64_t> d_damaged{0};
    std::atomic<double> d_snr_db{0};
    std::atomic<double> d_cfo{0};
};

} // namespace

packet_receiver::sptr packet_receiver::make(double samples_per_chip, int antennas,
                                            const std::string &receiver, double sample_rate,
                                            double max_cfo, int users)
{
    mcode_receiver_config config = mcode_receiver_defaults();
    config.samples_per_chip = samples_per_chip;
    config.antennas = antennas;
    config.receiver = receiver.c_str();
    config.max_cfo = max_cfo;
    config.users = users;
    return gnuradio::make_block_sptr<packet_receiver_impl>(config, sample_rate);
}

} // namespace gr::multicode
