// Stands in for librtlsdr under the real SoapyRTLSDR module, as a stick with an R820T. When the
// listener is unplugged, rtlsdr_read_async returns, as the real one does for a lost device.
#include "listener.h"

#pragma GCC visibility push(default)
#include <rtl-sdr.h>
#pragma GCC visibility pop

#include <atomic>
#include <cstring>

using namespace emulator;

struct rtlsdr_dev {
    settings given = settings_from_environment();
    int gain = 0;
    std::atomic<bool> is_cancelled{false};
};

namespace
{

int set(const rtlsdr_dev *device, const char *key, double value)
{
    device->given.log(key, value);
    return 0;
}

} // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
// clang-format off
uint32_t rtlsdr_get_device_count() { return 1; }
const char *rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U OEM"; }
int rtlsdr_get_index_by_serial(const char *) { return 0; }
rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev *) { return RTLSDR_TUNER_R820T; }
uint32_t rtlsdr_get_center_freq(rtlsdr_dev *device) { return static_cast<uint32_t>(device->given.frequency); }
uint32_t rtlsdr_get_sample_rate(rtlsdr_dev *device) { return static_cast<uint32_t>(device->given.rate); }
int rtlsdr_get_freq_correction(rtlsdr_dev *) { return 0; }
int rtlsdr_get_tuner_gain(rtlsdr_dev *device) { return device->gain; }
int rtlsdr_set_agc_mode(rtlsdr_dev *device, int is_on) { return set(device, "digital_agc", is_on); }
int rtlsdr_set_bias_tee(rtlsdr_dev *device, int is_on) { return set(device, "bias", is_on); }
int rtlsdr_set_center_freq(rtlsdr_dev *device, uint32_t hertz) { return set(device, "frequency", device->given.frequency = hertz); }
int rtlsdr_set_direct_sampling(rtlsdr_dev *device, int branch) { return set(device, "direct", branch); }
int rtlsdr_set_freq_correction(rtlsdr_dev *device, int ppm) { return set(device, "ppm", ppm); }
int rtlsdr_set_offset_tuning(rtlsdr_dev *device, int is_on) { return set(device, "offset_tuning", is_on); }
int rtlsdr_set_sample_rate(rtlsdr_dev *device, uint32_t rate) { return set(device, "rate", device->given.rate = rate); }
int rtlsdr_set_testmode(rtlsdr_dev *device, int is_on) { return set(device, "testmode", is_on); }
int rtlsdr_set_tuner_bandwidth(rtlsdr_dev *device, uint32_t hertz) { return set(device, "bandwidth", hertz); }
int rtlsdr_set_tuner_gain(rtlsdr_dev *device, int tenths) { return set(device, "gain", device->gain = tenths); }
int rtlsdr_set_tuner_gain_mode(rtlsdr_dev *device, int is_manual) { return set(device, "manual", is_manual); }
int rtlsdr_set_tuner_if_gain(rtlsdr_dev *, int, int) { return 0; }
// clang-format on

int rtlsdr_get_device_usb_strings(uint32_t, char *maker, char *product, char *serial)
{
    constexpr size_t room = 256;
    std::strncpy(maker, "Realtek", room);
    std::strncpy(product, "RTL2838UHIDIR", room);
    std::strncpy(serial, "00000001", room);
    return 0;
}

int rtlsdr_get_tuner_gains(rtlsdr_dev *, int *tenths)
{
    constexpr std::array steps = {0, 77, 166, 254, 338, 421, 496};
    if (tenths)
        std::copy(steps.begin(), steps.end(), tenths);
    return steps.size();
}

int rtlsdr_open(rtlsdr_dev **device, uint32_t)
{
    *device = new rtlsdr_dev;
    return 0;
}

int rtlsdr_close(rtlsdr_dev *device)
{
    delete device;
    return 0;
}

int rtlsdr_reset_buffer(rtlsdr_dev *device)
{
    device->is_cancelled = false;
    return 0;
}

int rtlsdr_cancel_async(rtlsdr_dev *device)
{
    device->is_cancelled = true;
    return 0;
}

int rtlsdr_read_async(rtlsdr_dev *device, rtlsdr_read_async_cb_t callback, void *context, uint32_t,
                      uint32_t bytes)
{
    listener air(device->given, 1, timer::now());
    std::vector<sample> samples(bytes / 2);
    std::vector<std::complex<uint8_t>> buffer(samples.size());
    while (air.fill(samples, [device] { return device->is_cancelled.load(); })) {
        std::transform(samples.begin(), samples.end(), buffer.begin(), [](sample value) {
            return std::complex<uint8_t>(
                static_cast<uint8_t>(std::lround(127 * value.real() + 128)),
                static_cast<uint8_t>(std::lround(127 * value.imag() + 128)));
        });
        device->given.keep_wire(buffer);
        callback(reinterpret_cast<unsigned char *>(buffer.data()), bytes, context);
    }
    return device->is_cancelled ? 0 : -1;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
