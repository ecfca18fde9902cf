#include "base/error.h"
#include "radio/driver.h"

#include <SoapySDR/Device.h>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Logger.h>

#include <math.h>
#include <stdlib.h>
#include <strings.h>

#define PATIENCE_US ((long)(1e6 * MCODE_RADIO_PATIENCE))

typedef struct {
    SoapySDRDevice *device;
    int direction;
    SoapySDRStream *stream;
    bool active;
    bool has_no_status;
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

/* The faults are counted here, so their letters are left out. A HackRF prints a "U" at each start.
 */
static void print_message(const SoapySDRLogLevel level, const char *message)
{
    if (level != SOAPY_SDR_SSI)
        fprintf(stderr, "SoapySDR: %s\n", message);
}

static void *open_radio(const char *arguments, bool transmits, size_t *channels, mcode_error *error)
{
    radio *r = mcode_allocate(1, sizeof *r, error);
    if (!r)
        return NULL;
    SoapySDR_registerLogHandler(print_message);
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

/* The next one up, since an Airspy echoes a rate that it does not have. A HackRF lists whole MS/s,
 * and does have those between. */
static double supported_rate(void *handle, size_t channel, double wanted)
{
    const radio *r = handle;
    size_t count = 0;
    SoapySDRRange *ranges =
        SoapySDRDevice_getSampleRateRange(r->device, r->direction, channel, &count);
    double below = -INFINITY;
    double above = INFINITY;
    for (size_t i = 0; i < count; i++)
        if (ranges[i].maximum >= wanted)
            above = fmin(above, fmax(ranges[i].minimum, wanted));
        else
            below = fmax(below, ranges[i].maximum);
    SoapySDR_free(ranges);
    char *key = SoapySDRDevice_getDriverKey(r->device);
    const bool has_it = key && strcasecmp(key, "HackRF") == 0 && above - below <= 1e6;
    SoapySDR_free(key);
    return has_it || isinf(above) ? wanted : above;
}

static bool set(void *handle, mcode_knob knob, double value, mcode_error *error)
{
    SoapySDRDevice *device = ((radio *)handle)->device;
    const int direction = ((radio *)handle)->direction;
    const size_t channel = knob.channel;
    if (knob.kind == MCODE_GAIN)
        return succeeded(*knob.stage ? SoapySDRDevice_setGainElement(device, direction, channel,
                                                                     knob.stage, value)
                                     : SoapySDRDevice_setGain(device, direction, channel, value),
                         error);
    if (knob.kind == MCODE_BANDWIDTH)
        return succeeded(SoapySDRDevice_setBandwidth(device, direction, channel, value), error);
    return succeeded(knob.kind == MCODE_RATE
                         ? SoapySDRDevice_setSampleRate(device, direction, channel, value)
                         : SoapySDRDevice_setFrequency(device, direction, channel, value, NULL),
                     error);
}

static double get(void *handle, mcode_knob knob)
{
    static double (*const getters[])(const SoapySDRDevice *, int,
                                     size_t) = {[MCODE_RATE] = SoapySDRDevice_getSampleRate,
                                                [MCODE_FREQUENCY] = SoapySDRDevice_getFrequency,
                                                [MCODE_BANDWIDTH] = SoapySDRDevice_getBandwidth,
                                                [MCODE_GAIN] = SoapySDRDevice_getGain};
    const radio *r = handle;
    const double value = *knob.stage ? SoapySDRDevice_getGainElement(r->device, r->direction,
                                                                     knob.channel, knob.stage)
                                     : getters[knob.kind](r->device, r->direction, knob.channel);
    return SoapySDRDevice_lastStatus() == 0 ? value : NAN;
}

static bool stop_agc(void *handle, size_t channel, mcode_error *error)
{
    const radio *r = handle;
    return !SoapySDRDevice_hasGainMode(r->device, r->direction, channel) ||
           succeeded(SoapySDRDevice_setGainMode(r->device, r->direction, channel, false), error);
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

static bool make_stream(void *handle, size_t channels, size_t *buffer, mcode_error *error)
{
    static const size_t numbers[MCODE_MAX_ANTENNAS] = {0, 1};
    radio *r = handle;
    r->stream = SoapySDRDevice_setupStream(r->device, r->direction, SOAPY_SDR_CF32, numbers,
                                           channels, NULL);
    if (!succeeded(!r->stream, error))
        return false;
    *buffer = SoapySDRDevice_getStreamMTU(r->device, r->stream);
    return true;
}

static bool start(void *handle, double time, mcode_error *error)
{
    radio *r = handle;
    (void)time;
    return r->active =
               succeeded(SoapySDRDevice_activateStream(r->device, r->stream, 0, 0, 0), error);
}

static bool is_fault(int result)
{
    return result == SOAPY_SDR_OVERFLOW || result == SOAPY_SDR_UNDERFLOW ||
           result == SOAPY_SDR_CORRUPTION;
}

static bool settle(int result, int flags, mcode_radio_transfer *transfer, mcode_error *error)
{
    transfer->count = result > 0 ? result : 0;
    transfer->faults = is_fault(result) || (result > 0 && (flags & SOAPY_SDR_END_ABRUPT));
    return result >= 0 || result == SOAPY_SDR_TIMEOUT || transfer->faults ||
           succeeded(result, error);
}

static bool read_samples(void *handle, mcode_complex *const *samples,
                         mcode_radio_transfer *transfer, mcode_error *error)
{
    const radio *r = handle;
    int flags = 0;
    long long time = 0;
    const int result = SoapySDRDevice_readStream(r->device, r->stream, (void *const *)samples,
                                                 transfer->count, &flags, &time, PATIENCE_US);
    return settle(result, flags, transfer, error);
}

static bool write_samples(void *handle, const mcode_complex *samples,
                          mcode_radio_transfer *transfer, mcode_error *error)
{
    const radio *r = handle;
    int flags = 0;
    return settle(SoapySDRDevice_writeStream(r->device, r->stream, (const void *[]){samples},
                                             transfer->count, &flags, 0, PATIENCE_US),
                  0, transfer, error);
}

/* A LimeSDR calls a lost packet a time error. */
static bool poll(void *handle, unsigned *faults, mcode_error *error)
{
    radio *r = handle;
    (void)error;
    for (int i = 0; i < MCODE_MOST_EVENTS && !r->has_no_status; i++) {
        size_t channels = 0;
        int flags = 0;
        long long time = 0;
        const int result =
            SoapySDRDevice_readStreamStatus(r->device, r->stream, &channels, &flags, &time, 0);
        r->has_no_status = result == SOAPY_SDR_NOT_SUPPORTED;
        if (is_fault(result) || result == SOAPY_SDR_TIME_ERROR)
            ++*faults;
        else if (result != 0)
            break;
    }
    return true;
}

const mcode_radio_driver *mcode_driver(void)
{
    static const mcode_radio_driver driver = {.find = find,
                                              .open = open_radio,
                                              .close = close_radio,
                                              .range = range,
                                              .supported_rate = supported_rate,
                                              .set = set,
                                              .get = get,
                                              .stop_agc = stop_agc,
                                              .list = list,
                                              .choose = choose,
                                              .make_stream = make_stream,
                                              .start = start,
                                              .read = read_samples,
                                              .write = write_samples,
                                              .poll = poll};
    return &driver;
}
