// A SoapySDR module for the tests alone, which goes by the HackRF's name. UHD reaches it through
// its Soapy bridge. Its arguments are tx_air and rx_air, the files that stand for the air; log, a
// file that gets each setting; and those of sender.h and listener.h.
#include "listener.h"
#include "sender.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <iomanip>

namespace emulator
{
namespace
{

using names = std::vector<std::string>;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;

class device final : public SoapySDR::Device
{
public:
    explicit device(const Kwargs &arguments)
        : d_settings{{{arguments}, {arguments}}}, d_log(d_settings[0].text("log"), std::ios::app)
    {
    }

    std::string getDriverKey() const override { return "HackRF"; }
    std::string getHardwareKey() const override { return "emulator"; }
    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX && d_settings[0].number("usrp", 0) != 0 ? 2 : 1;
    }
    names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    size_t getStreamMTU(Stream *) const override { return buffer_samples; }

    names listAntennas(int, size_t) const override { return {"TX/RX", "RX2"}; }
    void setAntenna(int, size_t, const std::string &name) override { log("antenna", name); }
    names listClockSources() const override { return {"internal", "external"}; }
    void setClockSource(const std::string &name) override { log("clock", name); }
    names listTimeSources() const override { return {"internal", "external"}; }
    void setTimeSource(const std::string &name) override { log("time-source", name); }

    names listGains(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_RX ? names{"LNA", "AMP", "VGA"} : names{"VGA", "AMP"};
    }
    Range getGainRange(int direction, size_t, const std::string &name) const override
    {
        if (name != "VGA")
            return {0, name == "AMP" ? 14.0 : 40.0};
        return {0, direction == SOAPY_SDR_RX ? 62.0 : 47.0};
    }
    void setGain(int, size_t, const std::string &name, double value) override
    {
        log(name, d_gains[name] = value);
    }
    double getGain(int, size_t, const std::string &name) const override { return d_gains[name]; }

    names listFrequencies(int, size_t) const override { return {"RF"}; }
    RangeList getFrequencyRange(int, size_t, const std::string &) const override
    {
        return {{1e6, 6e9}};
    }
    void setFrequency(int direction, size_t, const std::string &, double value,
                      const Kwargs &) override
    {
        log("frequency", d_settings[direction].frequency = value);
    }
    double getFrequency(int direction, size_t, const std::string &) const override
    {
        return d_settings[direction].frequency;
    }

    RangeList getSampleRateRange(int, size_t) const override { return {{1e6, 20e6}}; }
    void setSampleRate(int direction, size_t, double rate) override
    {
        log("rate", d_settings[direction].rate = 1e5 * std::round(rate / 1e5));
    }
    double getSampleRate(int direction, size_t) const override
    {
        return d_settings[direction].rate;
    }
    RangeList getBandwidthRange(int, size_t) const override { return {{1.75e6, 28e6}}; }
    void setBandwidth(int, size_t, double value) override { log("bandwidth", value); }

    bool hasHardwareTime(const std::string &) const override { return true; }
    void setHardwareTime(long long nanoseconds, const std::string &) override
    {
        d_epoch = timer::now() - std::chrono::nanoseconds(nanoseconds);
    }
    long long getHardwareTime(const std::string &) const override
    {
        return (timer::now() - d_epoch).count();
    }

    Stream *setupStream(int direction, const std::string &, const std::vector<size_t> &channels,
                        const Kwargs &) override
    {
        if (direction == SOAPY_SDR_RX)
            d_antennas = std::max<size_t>(channels.size(), 1);
        return reinterpret_cast<Stream *>(&d_settings[direction]);
    }

    void closeStream(Stream *stream) override
    {
        if (!receives(stream))
            d_sender.reset();
    }

    int activateStream(Stream *stream, int flags, long long nanoseconds, size_t) override
    {
        if (receives(stream))
            d_listener = std::make_unique<listener>(d_settings[SOAPY_SDR_RX], d_antennas,
                                                    start_time(flags, nanoseconds));
        else if (!d_sender)
            d_sender = std::make_unique<sender>(d_settings[SOAPY_SDR_TX]);
        return 0;
    }

    int deactivateStream(Stream *, int, long long) override { return 0; }

    int readStream(Stream *, void *const *outputs, size_t room, int &flags, long long &,
                   long microseconds) override
    {
        flags = 0;
        return d_listener ? d_listener->read(outputs, room, std::chrono::microseconds(microseconds))
                          : SOAPY_SDR_TIMEOUT;
    }

    int writeStream(Stream *, const void *const *inputs, size_t count, int &flags,
                    long long nanoseconds, long microseconds) override
    {
        start_time(flags, nanoseconds);
        const size_t taken = d_sender->write(static_cast<const sample *>(inputs[0]), count,
                                             (flags & SOAPY_SDR_END_BURST) != 0,
                                             std::chrono::microseconds(microseconds));
        return taken > 0 || count == 0 ? static_cast<int>(taken) : SOAPY_SDR_TIMEOUT;
    }

    int readStreamStatus(Stream *, size_t &, int &, long long &, long microseconds) override
    {
        std::this_thread::sleep_for(std::chrono::microseconds(microseconds));
        return SOAPY_SDR_TIMEOUT;
    }

private:
    template <typename Value>
    void log(const std::string &key, const Value &value)
    {
        d_log << key << '=' << std::setprecision(12) << value << std::endl;
    }

    bool receives(Stream *stream) const
    {
        return reinterpret_cast<settings *>(stream) == &d_settings[SOAPY_SDR_RX];
    }

    timer::time_point start_time(int flags, long long nanoseconds)
    {
        if (!(flags & SOAPY_SDR_HAS_TIME))
            return timer::now();
        log("start", 1e-9 * static_cast<double>(nanoseconds));
        return d_epoch + std::chrono::nanoseconds(nanoseconds);
    }

    std::array<settings, 2> d_settings; // by direction
    std::ofstream d_log;
    mutable std::map<std::string, double> d_gains;
    timer::time_point d_epoch = timer::now();
    size_t d_antennas = 1;
    std::unique_ptr<sender> d_sender;
    std::unique_ptr<listener> d_listener;
};

SoapySDR::KwargsList find(const Kwargs &arguments)
{
    if (arguments.count("serial") && arguments.at("serial") != "1")
        return {};
    Kwargs found = arguments;
    found["serial"] = "1";
    return {found};
}

SoapySDR::Device *make(const Kwargs &arguments)
{
    return new device(arguments);
}

const SoapySDR::Registry registry("hackrf", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace emulator
