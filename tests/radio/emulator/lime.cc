// A LimeSDR's USB connection, under the real SoapyLMS7 module and the real LimeSuite, whose queues
// and threads are then its own. The chip's clocks and calibration are left out. SoapySDR loads this
// file, and that loads the module, so that the functions at its end replace LimeSuite's.
#include "listener.h"

#pragma GCC visibility push(default)
#include <lime/ConnectionRegistry.h>
#include <lime/IConnection.h>
#include <lime/lms7_device.h>
#pragma GCC visibility pop

#include <cstring>
#include <deque>
#include <map>
#include <optional>

namespace emulator
{
namespace
{

constexpr size_t packet_samples = 1020;

struct usb_packet {
    uint64_t flags;
    uint64_t first_sample;
    std::array<std::array<int16_t, 2>, packet_samples> samples;
};

settings &tuning()
{
    static settings given = settings_from_environment();
    return given;
}

class connection final : public lime::IConnection
{
public:
    bool IsOpen() override { return true; }
    int ResetStreamBuffers() override { return 0; }
    int GetBuffersCount() const override { return 16; }
    int CheckStreamSize(int size) const override { return size; }
    int WriteRegisters(const uint32_t *, const uint32_t *, size_t) override { return 0; }

    int ReadRegisters(const uint32_t *, uint32_t *values, size_t count) override
    {
        std::fill_n(values, count, 0);
        return 0;
    }

    int WriteLMS7002MSPI(const uint32_t *words, size_t count, unsigned) override
    {
        for (size_t i = 0; i < count; i++)
            d_registers[address_of(words[i])] = static_cast<uint16_t>(words[i]);
        return 0;
    }

    int ReadLMS7002MSPI(const uint32_t *words, uint32_t *values, size_t count, unsigned) override
    {
        for (size_t i = 0; i < count; i++)
            values[i] = d_registers[address_of(words[i])];
        return 0;
    }

    int BeginDataSending(const char *bytes, uint32_t length, int) override
    {
        std::vector<air_sample> samples;
        for (size_t i = 0; i < length / sizeof(usb_packet); i++)
            for (const auto &[real, imaginary] :
                 reinterpret_cast<const usb_packet *>(bytes)[i].samples)
                samples.emplace_back(static_cast<int8_t>(real / 258),
                                     static_cast<int8_t>(imaginary / 258));
        d_due = std::max(d_due, timer::now()) + tuning().time_of(samples.size());
        d_in_flight.emplace_back(d_due, std::move(samples));
        return 0;
    }

    // A transfer reaches the air only when its time has come, and those in flight at the stop
    // never.
    bool WaitForSending(int, uint32_t) override
    {
        if (!d_air)
            d_air.emplace(tuning());
        const auto &[due, samples] = d_in_flight.front();
        std::this_thread::sleep_until(due);
        d_air->send(samples.data(), samples.size(), true);
        d_in_flight.pop_front();
        return true;
    }

    int FinishDataSending(const char *, uint32_t length, int) override
    {
        return static_cast<int>(length);
    }

    void AbortSending(int) override
    {
        d_in_flight.clear();
        d_air.reset();
    }

    int BeginDataReading(char *, uint32_t, int) override { return 0; }
    bool WaitForReading(int, unsigned) override { return true; }

    int FinishDataReading(char *bytes, uint32_t length, int) override
    {
        if (!d_listener)
            d_listener.emplace(tuning(), 1, timer::now());
        std::vector<sample> samples(packet_samples);
        for (size_t i = 0; i < length / sizeof(usb_packet); i++) {
            if (!d_listener->fill(samples, [] { return false; }))
                return 0;
            usb_packet packet = {0, d_received, {}};
            for (size_t n = 0; n < packet_samples; n++)
                packet.samples.at(n) = {static_cast<int16_t>(32000 * samples[n].real()),
                                        static_cast<int16_t>(32000 * samples[n].imag())};
            std::memcpy(bytes + i * sizeof packet, &packet, sizeof packet);
            d_received += packet_samples;
        }
        return static_cast<int>(length);
    }

private:
    static uint32_t address_of(uint32_t word) { return word >> 16 & 0x7FFF; }

    std::map<uint32_t, uint16_t> d_registers;
    std::deque<std::pair<timer::time_point, std::vector<air_sample>>> d_in_flight;
    timer::time_point d_due;
    std::optional<air_writer> d_air;
    std::optional<listener> d_listener;
    uint64_t d_received = 0;
};

class finder final : public lime::ConnectionRegistryEntry
{
public:
    finder() : ConnectionRegistryEntry("emulated") {}

    std::vector<lime::ConnectionHandle> enumerate(const lime::ConnectionHandle &wanted) override
    {
        lime::ConnectionHandle found;
        found.name = "LimeSDR";
        found.serial = "1";
        if (!wanted.serial.empty() && wanted.serial != found.serial)
            return {};
        return {found};
    }

    lime::IConnection *make(const lime::ConnectionHandle &) override { return new connection; }
};

finder registered;

} // namespace
} // namespace emulator

// clang-format off
int lime::LMS7_Device::Init() { return 0; }
int lime::LMS7_Device::Calibrate(bool, unsigned, double, unsigned) { return 0; }
int lime::LMS7_Device::SetNCOFreq(bool, unsigned, int, double) { return 0; }
double lime::LMS7_Device::GetNCOFreq(bool, unsigned, int) const { return 0; }
int lime::LMS7_Device::SetLPF(bool, unsigned, bool, double) { return 0; }
double lime::LMS7_Device::GetRate(bool, unsigned, double *) const { return emulator::tuning().rate; }
double lime::LMS7_Device::GetFrequency(bool, unsigned) const { return emulator::tuning().frequency; }
// clang-format on

int lime::LMS7_Device::SetRate(bool, double rate, unsigned)
{
    emulator::tuning().log("rate", emulator::tuning().rate = rate);
    return 0;
}

int lime::LMS7_Device::SetFrequency(bool, unsigned, double frequency)
{
    emulator::tuning().log("frequency", emulator::tuning().frequency = frequency);
    return 0;
}

double lime::LMS7_Device::GetClockFreq(unsigned clock, int) const
{
    return clock == LMS_CLOCK_SXR || clock == LMS_CLOCK_SXT ? emulator::tuning().frequency
                                                            : 61.44e6;
}

int lime::LMS7_Device::SetClockFreq(unsigned clock, double frequency, int)
{
    return clock == LMS_CLOCK_SXR || clock == LMS_CLOCK_SXT ? SetFrequency(true, 0, frequency) : 0;
}
