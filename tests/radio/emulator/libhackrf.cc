// Stands in for libhackrf under the real SoapyHackRF module. As the real one does, it keeps four
// transfers in flight, fills them all before the first is sent, cancels them at the stop, and
// rounds the gains. The callbacks come by the clock. MULTICODE_EMULATOR has its arguments, as in
// device.cc.
#include "listener.h"

#pragma GCC visibility push(default)
#include <libhackrf/hackrf.h>
#pragma GCC visibility pop

#include <atomic>
#include <cstdio>
#include <deque>

using namespace emulator;

struct hackrf_device {
    settings given = settings_from_environment();
    uint32_t number = 0;
    std::atomic<bool> is_streaming{false};
    std::thread thread;
};

namespace
{

using transfer_buffer = std::vector<air_sample>;

constexpr size_t transfers_in_flight = 4;

void call_back(hackrf_device *device, hackrf_sample_block_cb_fn callback, void *context,
               transfer_buffer &buffer)
{
    const int bytes = 2 * buffer_samples;
    hackrf_transfer transfer = {
        device, reinterpret_cast<uint8_t *>(buffer.data()), bytes, bytes, context, context};
    callback(&transfer);
}

void transmit(hackrf_device *device, hackrf_sample_block_cb_fn callback, void *context,
              std::deque<transfer_buffer> in_flight)
{
    constexpr std::chrono::milliseconds most_lateness(150);
    const air_writer air(device->given);
    size_t sent = 0;
    for (timer::time_point due = timer::now();;) {
        due += device->given.time_of(buffer_samples);
        while (device->is_streaming && timer::now() < due)
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        if (!device->is_streaming)
            return;
        // A device goes on while its host is held up, so all that is overdue is asked for at once.
        size_t count = 1;
        if (device->given.stalls_within(sent, buffer_samples))
            due -= std::chrono::seconds(1);
        sent += buffer_samples;
        for (; due + most_lateness < timer::now(); count++)
            due += device->given.time_of(buffer_samples);
        in_flight.resize(transfers_in_flight + count, transfer_buffer(buffer_samples));
        for (size_t i = 0; i < count; i++)
            call_back(device, callback, context, in_flight[transfers_in_flight + i]);
        for (; count > 0; count--, in_flight.pop_front())
            air.send(in_flight.front().data(), buffer_samples, true);
    }
}

void receive(hackrf_device *device, hackrf_sample_block_cb_fn callback, void *context)
{
    listener air(device->given, 1, timer::now());
    std::vector<sample> samples(buffer_samples);
    transfer_buffer buffer(buffer_samples);
    while (air.fill(samples, [device] { return !device->is_streaming; })) {
        std::transform(samples.begin(), samples.end(), buffer.begin(), [](sample value) {
            return air_sample(static_cast<int8_t>(std::lround(127 * value.real())),
                              static_cast<int8_t>(std::lround(127 * value.imag())));
        });
        device->given.keep_wire(buffer);
        call_back(device, callback, context, buffer);
    }
}

int stop(hackrf_device *device)
{
    if (device->is_streaming.exchange(false)) {
        device->thread.join();
        device->given.log("streaming", 0);
    }
    return HACKRF_SUCCESS;
}

int set(const hackrf_device *device, const char *key, double value, bool is_allowed = true)
{
    if (is_allowed)
        device->given.log(key, value);
    return is_allowed ? HACKRF_SUCCESS : HACKRF_ERROR_INVALID_PARAM;
}

} // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
// clang-format off
int hackrf_init() { return HACKRF_SUCCESS; }
int hackrf_exit() { return HACKRF_SUCCESS; }
const char *hackrf_error_name(enum hackrf_error) { return "invalid parameter(s)"; }
const char *hackrf_board_id_name(enum hackrf_board_id) { return "HackRF One"; }
void hackrf_device_list_free(hackrf_device_list_t *list) { delete list; }
int hackrf_stop_rx(hackrf_device *device) { return stop(device); }
int hackrf_stop_tx(hackrf_device *device) { return stop(device); }
uint32_t hackrf_compute_baseband_filter_bw(uint32_t hertz) { return hertz; }
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hertz) { return hertz; }
// clang-format on

hackrf_device_list_t *hackrf_device_list()
{
    auto *list = new hackrf_device_list_t{};
    list->devicecount = 2; // a link needs two, since each is half duplex
    return list;
}

int hackrf_open_by_serial(const char *, hackrf_device **device)
{
    *device = new hackrf_device;
    return HACKRF_SUCCESS;
}

int hackrf_device_list_open(hackrf_device_list_t *, int index, hackrf_device **device)
{
    hackrf_open_by_serial(nullptr, device);
    (*device)->number = index + 1;
    return HACKRF_SUCCESS;
}

int hackrf_close(hackrf_device *device)
{
    stop(device);
    delete device;
    return HACKRF_SUCCESS;
}

int hackrf_board_id_read(hackrf_device *, uint8_t *value)
{
    *value = BOARD_ID_HACKRF_ONE;
    return HACKRF_SUCCESS;
}

int hackrf_version_string_read(hackrf_device *, char *version, uint8_t length)
{
    std::snprintf(version, length, "2022.09.1");
    return HACKRF_SUCCESS;
}

int hackrf_board_partid_serialno_read(hackrf_device *device, read_partid_serialno_t *numbers)
{
    *numbers = {{0xa000cb3c, 0x00514f4b}, {0, 0, 0, device->number}};
    return HACKRF_SUCCESS;
}

int hackrf_si5351c_read(hackrf_device *, uint16_t, uint16_t *value)
{
    *value = 0x51;
    return HACKRF_SUCCESS;
}

int hackrf_set_freq(hackrf_device *device, uint64_t hertz)
{
    return set(device, "frequency", device->given.frequency = static_cast<double>(hertz));
}

int hackrf_set_sample_rate(hackrf_device *device, double rate)
{
    return set(device, "rate", device->given.rate = rate);
}

int hackrf_set_baseband_filter_bandwidth(hackrf_device *device, uint32_t hertz)
{
    return set(device, "bandwidth", hertz);
}

int hackrf_set_amp_enable(hackrf_device *device, uint8_t is_on)
{
    return set(device, "AMP", is_on ? 14 : 0);
}

int hackrf_set_antenna_enable(hackrf_device *device, uint8_t is_on)
{
    return set(device, "bias", is_on);
}

int hackrf_set_lna_gain(hackrf_device *device, uint32_t decibels)
{
    return set(device, "LNA", decibels & ~7U, decibels <= 40);
}

int hackrf_set_vga_gain(hackrf_device *device, uint32_t decibels)
{
    return set(device, "VGA", decibels & ~1U, decibels <= 62);
}

int hackrf_set_txvga_gain(hackrf_device *device, uint32_t decibels)
{
    return set(device, "VGA", decibels, decibels <= 47);
}

int hackrf_is_streaming(hackrf_device *device)
{
    return device->is_streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}

int hackrf_start_rx(hackrf_device *device, hackrf_sample_block_cb_fn callback, void *context)
{
    if (device->is_streaming.exchange(true))
        return HACKRF_ERROR_BUSY;
    device->thread = std::thread(receive, device, callback, context);
    return set(device, "streaming", 1);
}

int hackrf_start_tx(hackrf_device *device, hackrf_sample_block_cb_fn callback, void *context)
{
    if (device->is_streaming.exchange(true))
        return HACKRF_ERROR_BUSY;
    std::deque<transfer_buffer> in_flight(transfers_in_flight, transfer_buffer(buffer_samples));
    for (transfer_buffer &buffer : in_flight)
        call_back(device, callback, context, buffer);
    device->thread = std::thread(transmit, device, callback, context, std::move(in_flight));
    return set(device, "streaming", 1);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
