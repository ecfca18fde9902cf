#include "base/error.h"
#include "radio/driver.h"

#include <SoapySDR/Device.h>
#include <SoapySDR/Formats.h>

#include <math.h>
#include <stdlib.h>

#define PATIENCE_US ((long)(1e6 * MCODE_RADIO_PATIENCE))

typedef struct {
    SoapySDRDevice *device;
    int direction;
    SoapySDRStream *stream;
    bool active;
} radio;

static bool succeeded(int status, mcode_error *error)
{
    const char *words = SoapySDRDevice_lastError();
    return status == 0 ||
           MCODE_FAIL(error, MCODE_IO_FAILED, "%.800s", *words ? words : SoapySDR_errToStr(status));
}

static bool find(const char *arguments, mcode_found_handler on_found, void *context,
                 mcode_error *error)
{
    size_t count = 0;
    SoapySDRKwargs *found = SoapySDRDevice_enumerateStrArgs(arguments, &count);
    const int status = SoapySDRDevice_lastStatus();
    for (size_t i = 0; i < count; i++) {
        char *text = SoapySDRKwargs_toString(&found[i]);
        on_found(context, text);
        SoapySDR_free(text);
    }
    SoapySDRKwargsList_clear(found, count);
    return succeeded(status, error);
}

static void close_radio(void *handle)
{
    radio *r = handle;
    if (r->active)
        SoapySDRDevice_deactivateStream(r->device, r->stream, 0, 0);
    if (r->stream)
        SoapySDRDevice_closeStream(r->device, r->stream);
    if (r->device)
        SoapySDRDevice_unmake(r->device);
    free(r);
}

static void *open_radio(const char *arguments, bool transmits, size_t *channels, mcode_error *error)
{
    radio *r = mcode_allocate(1, sizeof *r, error);
    if (!r)
        return NULL;
    r->direction = transmits ? SOAPY_SDR_TX : SOAPY_SDR_RX;
    r->device = SoapySDRDevice_makeStrArgs(arguments);
    if (!succeeded(!r->device, error)) {
        close_radio(r);
        return NULL;
    }
    *channels = SoapySDRDevice_getNumChannels(r->device, r->direction);
    return r;
}

static bool range(void *handle, mcode_knob knob, double *low, double *high)
{
    static SoapySDRRange *(*const lists[])(const SoapySDRDevice *, int, size_t, size_t *) = {
        [MCODE_RATE] = SoapySDRDevice_getSampleRateRange,
        [MCODE_FREQUENCY] = SoapySDRDevice_getFrequencyRange,
        [MCODE_BANDWIDTH] = SoapySDRDevice_getBandwidthRange};
    const radio *r = handle;
    if (knob.kind == MCODE_GAIN) {
        const SoapySDRRange gains =
            *knob.stage ? SoapySDRDevice_getGainElementRange(r->device, r->direction, knob.channel,
                                                             knob.stage)
                        : SoapySDRDevice_getGainRange(r->device, r->direction, knob.channel);
        *low = gains.minimum;
        *high = gains.maximum;
        return *low < *high;
    }
    size_t count = 0;
    SoapySDRRange *ranges = lists[knob.kind](r->device, r->direction, knob.channel, &count);
    *low = INFINITY;
    *high = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        *low = fmin(*low, ranges[i].minimum);
        *high = fmax(*high, ranges[i].maximum);
    }
    SoapySDR_free(ranges);
    return count > 0;
}

static bool set(void *handle, mcode_knob knob, double *value, mcode_error *error)
{
    SoapySDRDevice *device = ((radio *)handle)->device;
    const int direction = ((radio *)handle)->direction;
    const size_t channel = knob.channel;
    if (knob.kind == MCODE_GAIN)
        return succeeded(*knob.stage ? SoapySDRDevice_setGainElement(device, direction, channel,
                                                                     knob.stage, *value)
                                     : SoapySDRDevice_setGain(device, direction, channel, *value),
                         error);
    if (knob.kind == MCODE_BANDWIDTH)
        return succeeded(SoapySDRDevice_setBandwidth(device, direction, channel, *value), error);
    const bool is_rate = knob.kind == MCODE_RATE;
    if (!succeeded(is_rate ? SoapySDRDevice_setSampleRate(device, direction, channel, *value)
                           : SoapySDRDevice_setFrequency(device, direction, channel, *value, NULL),
                   error))
        return false;
    *value = (is_rate ? SoapySDRDevice_getSampleRate
                      : SoapySDRDevice_getFrequency)(device, direction, channel);
    return true;
}

static void list(void *handle, mcode_choice choice, mcode_names *names)
{
    const radio *r = handle;
    size_t count = 0;
    char **all = choice == MCODE_CLOCK_SOURCE
                     ? SoapySDRDevice_listClockSources(r->device, &count)
                     : (choice == MCODE_ANTENNA
                            ? SoapySDRDevice_listAntennas
                            : SoapySDRDevice_listGains)(r->device, r->direction, 0, &count);
    for (size_t i = 0; i < count; i++)
        mcode_names_add(names, all[i]);
    SoapySDRStrings_clear(&all, count);
}

static bool choose(void *handle, mcode_choice choice, size_t channel, const char *name,
                   mcode_error *error)
{
    const radio *r = handle;
    return succeeded(choice == MCODE_ANTENNA
                         ? SoapySDRDevice_setAntenna(r->device, r->direction, channel, name)
                         : SoapySDRDevice_setClockSource(r->device, name),
                     error);
}

static bool start(void *handle, size_t channels, double time, size_t *buffer, mcode_error *error)
{
    static const size_t numbers[MCODE_MAX_ANTENNAS] = {0, 1};
    radio *r = handle;
    (void)time;
    r->stream = SoapySDRDevice_setupStream(r->device, r->direction, SOAPY_SDR_CF32, numbers,
                                           channels, NULL);
    if (!succeeded(!r->stream, error))
        return false;
    *buffer = SoapySDRDevice_getStreamMTU(r->device, r->stream);
    return r->active =
               succeeded(SoapySDRDevice_activateStream(r->device, r->stream, 0, 0, 0), error);
}

static bool settle(int result, mcode_transfer *transfer, mcode_error *error)
{
    transfer->count = result > 0 ? result : 0;
    transfer->faults = result == SOAPY_SDR_OVERFLOW || result == SOAPY_SDR_UNDERFLOW ||
                       result == SOAPY_SDR_CORRUPTION;
    return result >= 0 || result == SOAPY_SDR_TIMEOUT || transfer->faults ||
           succeeded(result, error);
}

static bool read_samples(void *handle, mcode_complex *const *samples, mcode_transfer *transfer,
                         mcode_error *error)
{
    const radio *r = handle;
    int flags = 0;
    long long time = 0;
    return settle(SoapySDRDevice_readStream(r->device, r->stream, (void *const *)samples,
                                            transfer->count, &flags, &time, PATIENCE_US),
                  transfer, error);
}

static bool write_samples(void *handle, const mcode_complex *samples, mcode_transfer *transfer,
                          mcode_error *error)
{
    const radio *r = handle;
    int flags = 0;
    return settle(SoapySDRDevice_writeStream(r->device, r->stream, (const void *[]){samples},
                                             transfer->count, &flags, 0, PATIENCE_US),
                  transfer, error);
}

const mcode_radio_driver *mcode_driver(void)
{
    static const mcode_radio_driver driver = {find,  open_radio,   close_radio,  range,
                                              set,   list,         choose,       NULL,
                                              start, read_samples, write_samples};
    return &driver;
}
