// A SoapySDR module for the tests alone. UHD reaches it through its Soapy bridge.
// MULTICODE_EMULATOR has more of its arguments. They are those of sender.h and listener.h, and:
//   tx_air, rx_air  the files that stand for the air
//   log             a file that gets each setting
//   clock           a rate is this divided by a whole number, as on a USRP
//   rates           it has only these, with ":" between them, and echoes any other, as an Airspy
//   agc=1           it ignores the gain until its AGC is turned off, as a bladeRF
//   status=1        it tells of overflows only when it is polled, as a LimeSDR
//   status=-1       it cannot be polled
//   filters         it rounds a bandwidth down to one of these, as an SDRplay
//   key             the name that its driver gives itself
#include "listener.h"
#include "sender.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <sstream>
#include <utility>

namespace emulator
{
namespace
{

using names = std::vector<std::string>;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;

constexpr size_t packet_samples = 4096;

class device final : public SoapySDR::Device
{
public:
    explicit device(const Kwargs &arguments)
        : d_settings{{settings_from_environment(arguments), settings_from_environment(arguments)}},
          d_agc(d_settings[0].number("agc", 0) != 0)
    {
    }

    std::string getDriverKey() const override
    {
        return d_settings[0].text("key").empty() ? "emulator" : d_settings[0].text("key");
    }
    std::string getHardwareKey() const override { return "emulator"; }
    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX ? 2 : 1;
    }
    names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    size_t getStreamMTU(Stream *) const override { return packet_samples; }

    names listAntennas(int, size_t) const override { return {"TX/RX", "RX2"}; }
    void setAntenna(int, size_t, const std::string &name) override { log("antenna", name); }
    names listClockSources() const override { return {"internal", "external"}; }
    void setClockSource(const std::string &name) override { log("clock", name); }
    names listTimeSources() const override { return {"internal", "external"}; }
    void setTimeSource(const std::string &name) override { log("time-source", name); }

    names listGains(int, size_t) const override { return {"LNA", "PGA"}; }
    Range getGainRange(int, size_t, const std::string &name) const override
    {
        return {0, name == "LNA" ? 30.0 : 46.0};
    }
    bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    void setGainMode(int, size_t, bool automatic) override { d_agc = automatic; }
    bool getGainMode(int, size_t) const override { return d_agc; }
    void setGain(int direction, size_t, const std::string &name, double value) override
    {
        if (!d_agc || direction == SOAPY_SDR_TX)
            log(name, d_gains[name] = std::floor(value));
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

    RangeList getSampleRateRange(int, size_t) const override
    {
        return listed("rates", {2e5, 20e6});
    }
    void setSampleRate(int direction, size_t, double rate) override
    {
        settings &own = d_settings[direction];
        const double clock = own.number("clock", rate);
        const RangeList ranges = getSampleRateRange(direction, 0);
        const bool has_it = std::any_of(ranges.begin(), ranges.end(), [rate](const Range &range) {
            return rate >= range.minimum() && rate <= range.maximum();
        });
        d_told_rates.at(direction) = clock / std::round(clock / rate);
        log("rate", own.rate = has_it ? d_told_rates.at(direction) : ranges[0].minimum());
    }
    double getSampleRate(int direction, size_t) const override
    {
        return d_told_rates.at(direction);
    }
    RangeList getBandwidthRange(int, size_t) const override
    {
        return listed("filters", {1.75e6, 28e6});
    }
    void setBandwidth(int, size_t, double value) override
    {
        for (const Range &range : getBandwidthRange(0, 0))
            d_bandwidth = range.minimum() <= value ? std::min(value, range.maximum()) : d_bandwidth;
        log("bandwidth", d_bandwidth);
    }
    double getBandwidth(int, size_t) const override { return d_bandwidth; }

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
        if (channels.size() == 2) // a B210 halves its clock, and keeps its count of ticks
            setHardwareTime(2 * getHardwareTime(""), "");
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
            d_sender = std::make_unique<sender>(d_settings[SOAPY_SDR_TX], d_has_run_out);
        return 0;
    }

    int deactivateStream(Stream *, int, long long) override { return 0; }

    int readStream(Stream *, void *const *outputs, size_t room, int &flags, long long &,
                   long microseconds) override
    {
        flags = 0;
        const int result =
            d_listener ? d_listener->read(outputs, room, std::chrono::microseconds(microseconds))
                       : SOAPY_SDR_TIMEOUT;
        const bool is_hidden =
            result == SOAPY_SDR_OVERFLOW && d_settings[0].number("status", 0) > 0;
        d_has_overflowed |= is_hidden;
        return is_hidden ? SOAPY_SDR_TIMEOUT : result;
    }

    int writeStream(Stream *, const void *const *inputs, size_t count, int &flags,
                    long long nanoseconds, long microseconds) override
    {
        const size_t taken = std::min(count, packet_samples);
        const bool ends_burst = (flags & SOAPY_SDR_END_BURST) != 0 && taken == count;
        return d_sender->write(static_cast<const sample *>(inputs[0]), taken, ends_burst,
                               start_time(flags, nanoseconds),
                               std::chrono::microseconds(microseconds))
                   ? static_cast<int>(taken)
                   : SOAPY_SDR_TIMEOUT;
    }

    int readStreamStatus(Stream *stream, size_t &, int &, long long &, long microseconds) override
    {
        if (d_settings[0].number("status", 0) < 0)
            return SOAPY_SDR_NOT_SUPPORTED;
        if (receives(stream) && std::exchange(d_has_overflowed, false))
            return SOAPY_SDR_OVERFLOW;
        if (!receives(stream) && d_has_run_out.exchange(false))
            return SOAPY_SDR_UNDERFLOW;
        std::this_thread::sleep_for(std::chrono::microseconds(microseconds));
        return SOAPY_SDR_TIMEOUT;
    }

private:
    template <typename Value>
    void log(const std::string &key, const Value &value)
    {
        d_settings[0].log(key, value);
    }

    RangeList listed(const std::string &key, const Range &usual) const
    {
        RangeList ranges;
        std::istringstream values(d_settings[0].text(key));
        for (std::string value; std::getline(values, value, ':');)
            ranges.emplace_back(std::stod(value), std::stod(value));
        return ranges.empty() ? RangeList{usual} : ranges;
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
        log("wait", 1e-9 * static_cast<double>(nanoseconds - getHardwareTime("")));
        return d_epoch + std::chrono::nanoseconds(nanoseconds);
    }

    std::array<settings, 2> d_settings; // by direction
    std::array<double, 2> d_told_rates{2e6, 2e6};
    double d_bandwidth = 0;
    bool d_agc;
    bool d_has_overflowed = false;
    std::atomic<bool> d_has_run_out{false};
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

const SoapySDR::Registry registry("emulator", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace emulator
