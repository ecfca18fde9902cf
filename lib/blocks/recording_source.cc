#include <gnuradio/multicode/recording_source.h>

#include "support.h"
#include "tags.h"

#include <multicode/recording.h>

#include <array>

namespace gr::multicode
{
namespace
{

constexpr double longest_wait = 0.1; // seconds; a flowgraph stops only between two calls of work

owned<mcode_recording> open(const std::string &file_name, const std::string &format, int antennas,
                            int first_channel)
{
    mcode_recording_config config = mcode_recording_defaults();
    config.file_name = file_name.c_str();
    config.format = format.empty() ? nullptr : format.c_str();
    config.antennas = antennas;
    config.first_channel = first_channel;
    return create(mcode_recording_create, mcode_recording_destroy, config);
}

class recording_source_impl final : public recording_source
{
public:
    recording_source_impl(const std::string &file_name, const std::string &format, int antennas,
                          int first_channel, bool repeat)
        : gr::sync_block("recording_source", gr::io_signature::make(0, 0, 0),
                         antenna_ports(antennas)),
          d_name(file_name), d_recording(open(file_name, format, antennas, first_channel)),
          d_info(*mcode_recording_describe(d_recording.get())), d_repeat(repeat)
    {
    }

    int work(int room, gr_vector_const_void_star & /*in*/, gr_vector_void_star &out) override
    {
        std::array<const mcode_complex *, MCODE_MAX_ANTENNAS> samples{};
        size_t count = 0;
        mcode_error error{};
        if (mcode_recording_read_within(d_recording.get(), longest_wait, room, samples.data(),
                                        &count, &error) &&
            d_info.has_ended && d_repeat && mcode_recording_rewind(d_recording.get(), &error)) {
            d_sample = 0;
            mcode_recording_read(d_recording.get(), room, samples.data(), &count, &error);
        }
        if (error.status != MCODE_OK)
            d_logger->error("{:s}", error.message);
        if (d_warning != d_info.warning)
            d_logger->warn("{:s} {:s}", d_name, d_warning = d_info.warning);
        if (count == 0)
            return d_info.has_ended || error.status != MCODE_OK ? WORK_DONE : 0;
        if (nitems_written(0) == 0)
            tag("rx_rate", d_info.sample_rate, out.size());
        if (std::exchange(d_frequency, d_info.frequency) != d_info.frequency)
            tag("rx_freq", d_frequency, out.size());
        if (std::exchange(d_sample, d_sample + count) == d_info.capture_start)
            tag_time(out.size());
        for (size_t port = 0; port < out.size(); port++)
            std::copy_n(samples[port], count, static_cast<gr_complex *>(out[port]));
        return static_cast<int>(count);
    }

private:
    void tag(const pmt::pmt_t &key, const pmt::pmt_t &value, size_t ports)
    {
        for (unsigned port = 0; port < ports; port++)
            add_item_tag(port, nitems_written(port), key, value);
    }

    void tag(const char *key, double value, size_t ports)
    {
        if (value != 0)
            tag(pmt::mp(key), pmt::from_double(value), ports);
    }

    // Samples may be missing before a capture, so an earlier time does not carry over to it.
    void tag_time(size_t ports)
    {
        const mcode_time &time = d_info.capture_time;
        const bool had_time = std::exchange(d_has_time, time.is_known);
        if (time.is_known)
            tag(keys().rx_time,
                pmt::make_tuple(pmt::from_uint64(time.seconds), pmt::from_double(time.fraction)),
                ports);
        else if (had_time)
            tag(keys().rx_time_lost, pmt::PMT_T, ports);
    }

    std::string d_name;
    owned<mcode_recording> d_recording;
    const mcode_recording_info &d_info;
    bool d_repeat;
    double d_frequency = 0;
    uint64_t d_sample = 0; // of the file
    bool d_has_time = false;
    std::string d_warning;
};

} // namespace

recording_source::sptr recording_source::make(const std::string &file_name,
                                              const std::string &format, int antennas,
                                              int first_channel, bool repeat)
{
    return gnuradio::make_block_sptr<recording_source_impl>(file_name, format, antennas,
                                                            first_channel, repeat);
}

std::map<std::string, double> recording_info(const std::string &file_name,
                                             const std::string &format)
{
    const owned<mcode_recording> recording = open(file_name, format, 0, 0);
    const mcode_recording_info *info = mcode_recording_describe(recording.get());
    return {{"sample_rate", info->sample_rate}, {"chip_rate", info->chip_rate},
            {"offset", info->offset},           {"frequency", info->frequency},
            {"channels", info->channels},       {"is_real", info->is_real}};
}

} // namespace gr::multicode
