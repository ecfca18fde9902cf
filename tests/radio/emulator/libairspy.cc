// Stands in for libairspy under the real SoapyAirspy module, as an Airspy R2. When the listener is
// unplugged, it only stops streaming, as the real one does.
#include "listener.h"

#pragma GCC visibility push(default)
#include <libairspy/airspy.h>
#pragma GCC visibility pop

#include <atomic>

using namespace emulator;

struct airspy_device {
    settings given = settings_from_environment();
    std::atomic<bool> is_streaming{false};
    std::thread thread;
};

namespace
{

constexpr std::array<uint32_t, 2> rates = {10000000, 2500000};

int set(const airspy_device *device, const char *key, double value)
{
    device->given.log(key, value);
    return AIRSPY_SUCCESS;
}

void receive(airspy_device *device, airspy_sample_block_cb_fn callback, void *context)
{
    listener air(device->given, 1, timer::now());
    std::vector<sample> samples(buffer_samples / 2);
    airspy_transfer transfer = {device,
                                context,
                                samples.data(),
                                static_cast<int>(samples.size()),
                                0,
                                AIRSPY_SAMPLE_FLOAT32_IQ};
    while (air.fill(samples, [device] { return !device->is_streaming; }))
        callback(&transfer);
    device->is_streaming = false;
}

} // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
// clang-format off
void airspy_lib_version(airspy_lib_version_t *version) { *version = {1, 0, 10}; }
int airspy_open_sn(airspy_device **device, uint64_t) { return airspy_open(device); }
int airspy_is_streaming(airspy_device *device) { return device->is_streaming; }
int airspy_set_freq(airspy_device *device, uint32_t hertz) { return set(device, "frequency", device->given.frequency = hertz); }
int airspy_set_lna_agc(airspy_device *device, uint8_t is_on) { return set(device, "lna_agc", is_on); }
int airspy_set_lna_gain(airspy_device *device, uint8_t step) { return set(device, "LNA", step); }
int airspy_set_mixer_agc(airspy_device *device, uint8_t is_on) { return set(device, "mixer_agc", is_on); }
int airspy_set_mixer_gain(airspy_device *device, uint8_t step) { return set(device, "MIX", step); }
int airspy_set_packing(airspy_device *device, uint8_t is_on) { return set(device, "packing", is_on); }
int airspy_set_rf_bias(airspy_device *device, uint8_t is_on) { return set(device, "bias", is_on); }
int airspy_set_sample_type(airspy_device *, airspy_sample_type) { return AIRSPY_SUCCESS; }
int airspy_set_vga_gain(airspy_device *device, uint8_t step) { return set(device, "VGA", step); }
// clang-format on

int airspy_list_devices(uint64_t *serials, int room)
{
    if (serials && room > 0)
        *serials = 1;
    return 1;
}

int airspy_open(airspy_device **device)
{
    *device = new airspy_device;
    (*device)->given.rate = rates[0];
    return AIRSPY_SUCCESS;
}

int airspy_close(airspy_device *device)
{
    airspy_stop_rx(device);
    delete device;
    return AIRSPY_SUCCESS;
}

int airspy_get_samplerates(airspy_device *, uint32_t *list, uint32_t room)
{
    if (room == 0)
        *list = rates.size();
    std::copy_n(rates.begin(), std::min<size_t>(room, rates.size()), list);
    return AIRSPY_SUCCESS;
}

int airspy_set_samplerate(airspy_device *device, uint32_t rate)
{
    if (std::find(rates.begin(), rates.end(), rate) == rates.end())
        return AIRSPY_ERROR_INVALID_PARAM;
    return set(device, "rate", device->given.rate = rate);
}

int airspy_start_rx(airspy_device *device, airspy_sample_block_cb_fn callback, void *context)
{
    device->is_streaming = true;
    device->thread = std::thread(receive, device, callback, context);
    return AIRSPY_SUCCESS;
}

int airspy_stop_rx(airspy_device *device)
{
    device->is_streaming = false;
    if (device->thread.joinable())
        device->thread.join();
    return AIRSPY_SUCCESS;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
