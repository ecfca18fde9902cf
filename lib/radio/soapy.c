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
    SoapySDRKwargs arguments;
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
    SoapySDRKwargs_clear(&r->arguments);
    free(r);
}

/* The faults are counted here, so their letters are left out. */
static void print_message(const SoapySDRLogLevel level, const char *message)
{
    if (level != SOAPY_SDR_SSI)
        fprintf(stderr, "SoapySDR: %s\n", message);
}

/* A driver has settings for the device, for each channel, and for a stream. */
typedef enum { OF_DEVICE, OF_CHANNEL, OF_STREAM, SCOPES } setting_scope;

static SoapySDRArgInfo *list_settings(const radio *r, setting_scope scope, size_t *count)
{
    *count = 0;
    if (scope == OF_DEVICE)
        return SoapySDRDevice_getSettingInfo(r->device, count);
    return (scope == OF_CHANNEL
                ? SoapySDRDevice_getChannelSettingInfo
                : SoapySDRDevice_getStreamArgsInfo)(r->device, r->direction, 0, count);
}

/* Drivers take any word but "true" for false, and pass over a value that they do not know. So this
 * returns the driver's own spelling of a value, or NULL with the choices in the error. */
static const char *spell_value(const SoapySDRArgInfo *info, const char *value, mcode_error *error)
{
    static const char *const truths[] = {"true", "false", "1", "0", "on", "off", "yes", "no"};
    mcode_names choices = {""};
    if (info->type == SOAPY_SDR_ARG_INFO_BOOL) {
        for (size_t i = 0; i < sizeof truths / sizeof *truths; i++)
            if (strcasecmp(value, truths[i]) == 0)
                return truths[i % 2];
        mcode_names_add(&choices, "true, false");
    }
    for (size_t i = 0; i < info->numOptions; i++) {
        if (strcasecmp(value, info->options[i]) == 0)
            return info->options[i];
        mcode_names_add(&choices, info->options[i]);
    }
    if (!*choices.text)
        return value;
    mcode_set_error(error, MCODE_INVALID_ARGUMENT, "%.100s must be one of %.500s; not '%.100s'",
                    info->key, choices.text, value);
    return NULL;
}

static bool write_setting(radio *r, setting_scope scope, const SoapySDRArgInfo *info,
                          size_t channels, mcode_error *error)
{
    const char *given = SoapySDRKwargs_get(&r->arguments, info->key);
    const char *value = given ? spell_value(info, given, error) : NULL;
    if (!value)
        return !given;
    if (scope == OF_DEVICE)
        return succeeded(SoapySDRDevice_writeSetting(r->device, info->key, value), error);
    if (scope == OF_STREAM)
        return value == given ||
               succeeded(SoapySDRKwargs_set(&r->arguments, info->key, value), error);
    for (size_t channel = 0; channel < channels; channel++)
        if (!succeeded(SoapySDRDevice_writeChannelSetting(r->device, r->direction, channel,
                                                          info->key, value),
                       error))
            return false;
    return true;
}

/* Most drivers do not look for their settings among the arguments that open them. */
static bool write_settings(radio *r, size_t channels, mcode_error *error)
{
    bool ok = true;
    for (setting_scope scope = OF_DEVICE; scope < SCOPES && channels > 0; scope++) {
        size_t count;
        SoapySDRArgInfo *infos = list_settings(r, scope, &count);
        for (size_t i = 0; ok && i < count; i++)
            ok = write_setting(r, scope, &infos[i], channels, error);
        SoapySDRArgInfoList_clear(infos, count);
    }
    return ok;
}

static void read_facts(const radio *r, mcode_radio_facts *facts)
{
    char *key = SoapySDRDevice_getDriverKey(r->device);
    snprintf(facts->key, sizeof facts->key, "%s", key ? key : "");
    SoapySDR_free(key);
    facts->channels = SoapySDRDevice_getNumChannels(r->device, r->direction);
    if (facts->channels == 0)
        return;
    double full_scale;
    char *format = SoapySDRDevice_getNativeStreamFormat(r->device, r->direction, 0, &full_scale);
    if (format && (strncmp(format, "CS", 2) == 0 || strncmp(format, "CU", 2) == 0))
        facts->integer_bytes = (unsigned)(strtoul(format + 2, NULL, 10) + 7) / 8;
    SoapySDR_free(format);
}

static void *open_radio(const char *arguments, bool transmits, mcode_radio_facts *facts,
                        mcode_error *error)
{
    radio *r = mcode_allocate(1, sizeof *r, error);
    if (!r)
        return NULL;
    SoapySDR_registerLogHandler(print_message);
    r->direction = transmits ? SOAPY_SDR_TX : SOAPY_SDR_RX;
    r->arguments = SoapySDRKwargs_fromString(arguments);
    r->device = SoapySDRDevice_make(&r->arguments);
    if (succeeded(!r->device, error)) {
        read_facts(r, facts);
        if (write_settings(r, facts->channels, error))
            return r;
    }
    close_radio(r);
    return NULL;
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

static size_t list_rates(void *handle, size_t channel, mcode_range *ranges)
{
    const radio *r = handle;
    size_t count = 0;
    SoapySDRRange *listed =
        SoapySDRDevice_getSampleRateRange(r->device, r->direction, channel, &count);
    count = count <= MCODE_MOST_RANGES ? count : 0;
    for (size_t i = 0; i < count; i++)
        ranges[i] = (mcode_range){listed[i].minimum, listed[i].maximum};
    SoapySDR_free(listed);
    return count;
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
    if (choice == MCODE_SETTING) {
        for (setting_scope scope = OF_DEVICE; scope < SCOPES; scope++) {
            SoapySDRArgInfo *infos = list_settings(r, scope, &count);
            for (size_t i = 0; i < count; i++)
                mcode_names_add(names, infos[i].key);
            SoapySDRArgInfoList_clear(infos, count);
        }
        return;
    }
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
    SoapySDRKwargs arguments = {0};
    size_t count;
    SoapySDRArgInfo *infos = list_settings(r, OF_STREAM, &count);
    for (size_t i = 0; i < count; i++)
        if (SoapySDRKwargs_get(&r->arguments, infos[i].key))
            SoapySDRKwargs_set(&arguments, infos[i].key,
                               SoapySDRKwargs_get(&r->arguments, infos[i].key));
    SoapySDRArgInfoList_clear(infos, count);
    r->stream = SoapySDRDevice_setupStream(r->device, r->direction, SOAPY_SDR_CF32, numbers,
                                           channels, &arguments);
    SoapySDRKwargs_clear(&arguments);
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

static bool has_status(void *handle)
{
    return !((const radio *)handle)->has_no_status;
}

const mcode_radio_driver *mcode_driver(void)
{
    static const mcode_radio_driver driver = {.find = find,
                                              .open = open_radio,
                                              .close = close_radio,
                                              .range = range,
                                              .list_rates = list_rates,
                                              .set = set,
                                              .get = get,
                                              .stop_agc = stop_agc,
                                              .list = list,
                                              .choose = choose,
                                              .make_stream = make_stream,
                                              .start = start,
                                              .read = read_samples,
                                              .write = write_samples,
                                              .poll = poll,
                                              .has_status = has_status};
    return &driver;
}
