#include "radio/radio.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"
#include "radio/controls.h"
#include "radio/gains.h"
#include "radio/hackrf.h"

#include <ctype.h>
#include <dlfcn.h>
#include <stdlib.h>

#define MOST_MISTUNING 1e-5
#define LONGEST_WAIT 86400.0
/* Seconds. Shorter places a fault more exactly, but a bladeRF answers each poll over USB. */
#define POLL_PERIOD 0.02

bool mcode_is_radio(const char *name)
{
    static const char *const prefixes[] = {MCODE_RADIO_PREFIXES};
    for (size_t i = 0; i < MCODE_COUNT(prefixes); i++)
        if (strncmp(name, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

static const char *arguments_of(const char *name)
{
    return strchr(name, ':') + 1;
}

/* It is found through the command's run path, and stays loaded. */
static const mcode_radio_driver *load_driver(const char *name, mcode_error *error)
{
    const int length = (int)strcspn(name, ":");
    char file[64];
    snprintf(file, sizeof file, "multicode-%.*s.so", length, name);
    void *module = dlopen(file, RTLD_NOW);
    const mcode_radio_driver *(*driver)(void) = NULL;
    if (module)
        *(void **)&driver = dlsym(module, "mcode_driver");
    if (!driver)
        mcode_set_error(error, MCODE_IO_FAILED,
                        "this installation has no support for %.*s radios: %.800s", length, name,
                        dlerror());
    return driver ? driver() : NULL;
}

typedef struct {
    mcode_found_handler on_found;
    void *context;
} finder;

static bool tells_radios_apart(const char *pair, size_t length)
{
    static const char *const descriptions[] = {"claimed=", "fpga=",    "label=",   "manufacturer=",
                                               "name=",    "part_id=", "product=", "version="};
    for (size_t i = 0; i < MCODE_COUNT(descriptions); i++)
        if (strncmp(pair, descriptions[i], strlen(descriptions[i])) == 0)
            return false;
    for (size_t i = 0; i < length; i++)
        if (!isalnum((unsigned char)pair[i]) && !strchr("=_-.:/+@%", pair[i]))
            return false;
    return strcspn(pair, "=") + 1 < length;
}

/* Leaves out what only describes a radio, and what a shell would need quotes for. */
static void shorten_arguments(void *context, const char *arguments)
{
    const finder *to = context;
    char kept[1024] = "";
    for (const char *pair = arguments; *pair; pair = mcode_next_name(pair)) {
        const size_t length = strcspn(pair, ",");
        const size_t used = strlen(kept);
        if (tells_radios_apart(pair, length))
            snprintf(kept + used, sizeof kept - used, "%s%.*s", used ? "," : "", (int)length, pair);
    }
    to->on_found(to->context, kept);
}

bool mcode_find_radios(const char *name, mcode_found_handler on_found, void *context,
                       mcode_error *error)
{
    const mcode_radio_driver *driver = load_driver(name, error);
    return driver &&
           driver->find(arguments_of(name), shorten_arguments, &(finder){on_found, context}, error);
}

bool mcode_radio_failed(const mcode_radio *radio, const char *action, mcode_error *error)
{
    const mcode_error cause = *error;
    return MCODE_FAIL(error, MCODE_IO_FAILED, "cannot %s the radio %.200s: %.700s", action,
                      radio->name, cause.message);
}

static bool set_knob(const mcode_radio *radio, mcode_knob knob, double value, mcode_error *error)
{
    return mcode_radio_check(radio, knob, value, error) &&
           mcode_radio_set(radio, knob, value, error);
}

static bool set_bandwidth(const mcode_radio *radio, double wanted, size_t channel,
                          mcode_error *error)
{
    const mcode_knob knob = {MCODE_BANDWIDTH, channel, ""};
    double low = 0;
    double high = 0;
    if (wanted == 0 && !radio->driver->range(radio->device, knob, &low, &high))
        return true;
    wanted = wanted > 0 ? wanted : MCODE_CLAMP(radio->rate, low, high);
    return set_knob(radio, knob, wanted, error);
}

static bool read_tuning(mcode_radio *radio, const mcode_radio_settings *settings, size_t channel,
                        mcode_error *error)
{
    radio->rate = radio->driver->get(radio->device, (mcode_knob){MCODE_RATE, channel, ""});
    radio->frequency =
        radio->driver->get(radio->device, (mcode_knob){MCODE_FREQUENCY, channel, ""});
    return (fabs(radio->frequency / settings->frequency - 1) < MOST_MISTUNING && radio->rate > 0) ||
           MCODE_FAIL(error, MCODE_IO_FAILED,
                      "%.200s was asked for %.10g Hz at %.10g samples a second, and gave %.10g Hz "
                      "at %.10g",
                      radio->name, settings->frequency, settings->rate, radio->frequency,
                      radio->rate);
}

static bool set_channel(mcode_radio *radio, const mcode_radio_settings *settings, size_t channel,
                        mcode_error *error)
{
    const mcode_radio_driver *driver = radio->driver;
    const double rate = driver->supported_rate
                            ? driver->supported_rate(radio->device, channel, settings->rate)
                            : settings->rate;
    if (!settings->transmits && !driver->stop_agc(radio->device, channel, error))
        return mcode_radio_failed(radio, "turn off the AGC of", error);
    return set_knob(radio, (mcode_knob){MCODE_RATE, channel, ""}, rate, error) &&
           set_knob(radio, (mcode_knob){MCODE_FREQUENCY, channel, ""}, settings->frequency,
                    error) &&
           read_tuning(radio, settings, channel, error) &&
           set_bandwidth(radio, settings->bandwidth, channel, error) &&
           mcode_radio_choose(radio, MCODE_ANTENNA, channel, settings->antenna, error);
}

/* Gives the radio the computer's time: exactly, at a second's pulse, or else as it comes. */
static bool set_time(const mcode_radio *radio, const char *source, mcode_error *error)
{
    if (!mcode_radio_choose(radio, MCODE_TIME_SOURCE, 0, source, error))
        return false;
    if (source) /* well clear of a pulse */
        mcode_sleep(1 - fmod(mcode_read_clock(CLOCK_REALTIME) - 0.4, 1));
    const double now = mcode_read_clock(CLOCK_REALTIME);
    if (!radio->driver->set_time(radio->device, source ? ceil(now) : now, source != NULL, error))
        return mcode_radio_failed(radio, "set the time of", error);
    mcode_sleep(source ? 1 : 0);
    return true;
}

static bool settle_start(mcode_radio *radio, const char *start, mcode_error *error)
{
    char *end;
    const double now = mcode_read_clock(CLOCK_REALTIME);
    radio->start_time = strtod(start, &end) + (*start == '+' ? now : 0);
    return (!*end && radio->start_time > now && radio->start_time < now + LONGEST_WAIT) ||
           MCODE_INVALID(error,
                         "--start must be +SECONDS, or a Unix time within a day after now (%.0f), "
                         "not '%.100s'",
                         now, start);
}

static void count_found(void *count, const char *arguments)
{
    (void)arguments;
    ++*(size_t *)count;
}

bool mcode_radio_open(mcode_radio *radio, const char *name, const mcode_radio_settings *settings,
                      mcode_error *error)
{
    const bool needs_time = settings->start || settings->time_source;
    size_t found = 0;
    size_t channels = 0;
    *radio = (mcode_radio){name, load_driver(name, error), .channels = settings->channels,
                           .wanted_rate = settings->rate, .start_time = NAN};
    if (!radio->driver)
        return false;
    if (needs_time && !radio->driver->set_time)
        return MCODE_INVALID(error, "--start and --time-source need a uhd: radio");
    if (!radio->driver->find(arguments_of(name), count_found, &found, error))
        return mcode_radio_failed(radio, "find", error);
    if (found == 0)
        return MCODE_FAIL(
            error, MCODE_IO_FAILED,
            "no radio found for %.800s; 'multicode devices' lists those that are connected", name);
    radio->device = radio->driver->open(arguments_of(name), settings->transmits, &channels, error);
    if (!radio->device)
        return mcode_radio_failed(radio, "open", error);
    if (channels < radio->channels)
        return MCODE_INVALID(error, "%.800s can %s on %zu antenna%s, not on %zu", name,
                             settings->transmits ? "send" : "receive", channels,
                             channels == 1 ? "" : "s", radio->channels);
    if (!mcode_radio_choose(radio, MCODE_CLOCK_SOURCE, 0, settings->clock_source, error))
        return false;
    for (size_t channel = 0; channel < radio->channels; channel++)
        if (!set_channel(radio, settings, channel, error))
            return false;
    if (!mcode_set_gains(radio, settings, error))
        return false;
    /* A B210 halves its clock for a stream of two channels, so the time is set after this. */
    if (!radio->driver->make_stream(radio->device, radio->channels, &radio->buffer, error))
        return mcode_radio_failed(radio, "set up", error);
    return read_tuning(radio, settings, 0, error) &&
           (!needs_time || set_time(radio, settings->time_source, error)) &&
           (!settings->start || settle_start(radio, settings->start, error));
}

bool mcode_radio_start(mcode_radio *radio, mcode_error *error)
{
    return radio->driver->start(radio->device, radio->start_time, error) ||
           mcode_radio_failed(radio, "start", error);
}

/* No call crosses the end of a HackRF's buffer: if it then timed out, SoapyHackRF 0.3.3 would not
 * count the samples that it had moved. */
static void limit_transfer(const mcode_radio *radio, mcode_radio_transfer *transfer)
{
    const size_t left = MCODE_HACKRF_BUFFER - radio->position % MCODE_HACKRF_BUFFER;
    transfer->count = MCODE_MIN(transfer->count, left);
}

/* An amplifier is switched on only now, since a HackRF may ignore that until it streams. */
static bool finish_transfer(mcode_radio *radio, mcode_radio_transfer *transfer, mcode_error *error)
{
    const bool is_first = radio->position == 0 && transfer->count > 0;
    const double now = mcode_seconds();
    radio->position += transfer->count;
    if (is_first && !mcode_switch_amplifier(radio, radio->gains.amplifier_db, error))
        return false;
    if (now < radio->next_poll)
        return true;
    radio->next_poll = now + POLL_PERIOD;
    return radio->driver->poll(radio->device, &transfer->faults, error) ||
           mcode_radio_failed(radio, "use", error);
}

bool mcode_radio_read(mcode_radio *radio, mcode_complex *const *samples,
                      mcode_radio_transfer *transfer, mcode_error *error)
{
    limit_transfer(radio, transfer);
    return radio->driver->read(radio->device, samples, transfer, error)
               ? finish_transfer(radio, transfer, error)
               : mcode_radio_failed(radio, "read", error);
}

bool mcode_radio_write(mcode_radio *radio, const mcode_complex *samples,
                       mcode_radio_transfer *transfer, mcode_error *error)
{
    limit_transfer(radio, transfer);
    return radio->driver->write(radio->device, samples, transfer, error)
               ? finish_transfer(radio, transfer, error)
               : mcode_radio_failed(radio, "send to", error);
}

void mcode_radio_close(mcode_radio *radio)
{
    if (!radio->device)
        return;
    mcode_switch_amplifier(radio, 0, &(mcode_error){0});
    radio->driver->close(radio->device);
    radio->device = NULL;
}
