#include "radio/radio.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"
#include "radio/arguments.h"
#include "radio/controls.h"
#include "radio/gains.h"

#include <dlfcn.h>
#include <stdlib.h>

#define MOST_MISTUNING 1e-5
#define LONGEST_WAIT 86400.0
/* Seconds. Shorter places a fault more exactly, but a bladeRF answers each poll over USB. */
#define POLL_PERIOD 0.02
/* A call that moved nothing takes at least so many seconds, since some drivers return at once. */
#define SHORTEST_FAILURE 0.005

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

static void shorten_arguments(void *context, const char *arguments)
{
    const finder *to = context;
    mcode_names kept;
    mcode_shorten_arguments(arguments, &kept);
    to->on_found(to->context, kept.text);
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
    return MCODE_FAIL(error, cause.status, "cannot %s the radio %.200s: %.700s", action,
                      radio->name, cause.message);
}

static bool set_knob(const mcode_radio *radio, mcode_knob knob, double value, mcode_error *error)
{
    return mcode_radio_check(radio, knob, value, error) &&
           mcode_radio_set(radio, knob, value, error);
}

/* Some drivers round a bandwidth down, so unless one was given, wider ones are tried. */
static bool set_bandwidth(mcode_radio *radio, const mcode_radio_settings *settings, size_t channel,
                          mcode_error *error)
{
    const mcode_knob knob = {MCODE_BANDWIDTH, channel, ""};
    const bool is_given = settings->bandwidth > 0;
    double low = 0;
    double high = 0;
    if (!is_given && !radio->driver->range(radio->device, knob, &low, &high))
        return true;
    double asked = is_given ? settings->bandwidth : MCODE_CLAMP(radio->rate, low, high);
    while (set_knob(radio, knob, asked, error)) {
        const double got = radio->driver->get(radio->device, knob);
        radio->bandwidth = got > 0 ? got : asked;
        if (is_given || radio->bandwidth >= settings->least_bandwidth || asked >= high)
            return true;
        asked = fmin(1.25 * asked, high);
    }
    return false;
}

/* Returns the next listed rate up, since some drivers echo a rate that the radio does not have. */
static double supported_rate(const mcode_radio *radio, size_t channel, double wanted)
{
    mcode_range ranges[MCODE_MOST_RANGES];
    const size_t count = radio->quirks.has_unlisted_rates
                             ? 0
                             : radio->driver->list_rates(radio->device, channel, ranges);
    double above = INFINITY;
    for (size_t i = 0; i < count; i++)
        if (ranges[i].high >= wanted)
            above = fmin(above, fmax(ranges[i].low, wanted));
    return isinf(above) ? wanted : above;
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

static bool tune(const mcode_radio *radio, size_t channel, double frequency, mcode_error *error)
{
    const char *setting = radio->quirks.direct_sampling;
    mcode_names value;
    const bool is_direct = setting &&
                           mcode_argument_value(arguments_of(radio->name), setting, &value) &&
                           strcmp(value.text, "0") != 0;
    return (is_direct ? mcode_radio_set : set_knob)(
        radio, (mcode_knob){MCODE_FREQUENCY, channel, ""}, frequency, error);
}

static bool set_channel(mcode_radio *radio, const mcode_radio_settings *settings, size_t channel,
                        mcode_error *error)
{
    const double rate = supported_rate(radio, channel, settings->rate);
    if (!settings->transmits && !radio->driver->stop_agc(radio->device, channel, error))
        return mcode_radio_failed(radio, "turn off the AGC of", error);
    return set_knob(radio, (mcode_knob){MCODE_RATE, channel, ""}, rate, error) &&
           tune(radio, channel, settings->frequency, error) &&
           read_tuning(radio, settings, channel, error) &&
           set_bandwidth(radio, settings, channel, error) &&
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

typedef struct {
    size_t count;
    mcode_names first; /* SoapySDR opens the first radio that has a driver's name. */
} search_result;

static void note_found(void *context, const char *arguments)
{
    search_result *found = context;
    found->count++;
    if (!*found->first.text && mcode_argument_value(arguments, "driver", &(mcode_names){""}))
        snprintf(found->first.text, sizeof found->first.text, "%s", arguments);
}

/* A driver's own key also names a radio behind SoapyRemote, but a LimeSDR's names its USB chip. */
static void identify(mcode_radio *radio, const mcode_radio_facts *facts, const char *found)
{
    mcode_names driver;
    radio->quirks = *mcode_radio_quirks_of(facts->key);
    if (!radio->quirks.driver && mcode_argument_value(found, "driver", &driver))
        radio->quirks = *mcode_radio_quirks_of(driver.text);
    radio->format = facts->integer_bytes == 1 || facts->integer_bytes == 2
                        ? (mcode_sample_format){'i', facts->integer_bytes, false, false}
                        : MCODE_CF32;
    radio->format = radio->quirks.format.kind ? radio->quirks.format : radio->format;
    mcode_list_unknown_arguments(radio, arguments_of(radio->name), found,
                                 &radio->unknown_arguments);
}

bool mcode_radio_open(mcode_radio *radio, const char *name, const mcode_radio_settings *settings,
                      mcode_error *error)
{
    const bool needs_time = settings->start || settings->time_source;
    search_result found = {0};
    mcode_radio_facts facts = {0};
    *radio = (mcode_radio){name,
                           load_driver(name, error),
                           .transmits = settings->transmits,
                           .channels = settings->channels,
                           .wanted_rate = settings->rate,
                           .least_bandwidth = settings->least_bandwidth,
                           .has_true_time = needs_time,
                           .start_time = NAN};
    if (!radio->driver)
        return false;
    if (needs_time && !radio->driver->set_time)
        return MCODE_INVALID(error, "--start and --time-source need a uhd: radio");
    if (!radio->driver->find(arguments_of(name), note_found, &found, error))
        return mcode_radio_failed(radio, "find", error);
    if (found.count == 0)
        return MCODE_FAIL(
            error, MCODE_IO_FAILED,
            "no radio found for %.800s; 'multicode devices' lists those that are connected", name);
    radio->device = radio->driver->open(arguments_of(name), settings->transmits, &facts, error);
    if (!radio->device)
        return mcode_radio_failed(radio, "open", error);
    identify(radio, &facts, found.first.text);
    const size_t channels = facts.channels;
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

static void limit_transfer(const mcode_radio *radio, mcode_radio_transfer *transfer)
{
    const size_t buffer = radio->quirks.buffer;
    if (buffer > 0)
        transfer->count = MCODE_MIN(transfer->count, buffer - radio->position % buffer);
}

/* An amplifier is switched on only now, since its driver may ignore that until it streams. */
static bool finish_transfer(mcode_radio *radio, mcode_radio_transfer *transfer, double began,
                            mcode_error *error)
{
    const bool is_first = radio->position == 0 && transfer->count > 0;
    const double now = mcode_seconds();
    radio->position += transfer->count;
    if (transfer->count == 0 && transfer->faults == 0)
        mcode_sleep(began + SHORTEST_FAILURE - now);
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
    const double began = mcode_seconds();
    limit_transfer(radio, transfer);
    return radio->driver->read(radio->device, samples, transfer, error)
               ? finish_transfer(radio, transfer, began, error)
               : mcode_radio_failed(radio, "read", error);
}

bool mcode_radio_write(mcode_radio *radio, const mcode_complex *samples,
                       mcode_radio_transfer *transfer, mcode_error *error)
{
    const double began = mcode_seconds();
    limit_transfer(radio, transfer);
    return radio->driver->write(radio->device, samples, transfer, error)
               ? finish_transfer(radio, transfer, began, error)
               : mcode_radio_failed(radio, "send to", error);
}

bool mcode_radio_reports_faults(const mcode_radio *radio)
{
    if (!radio->transmits)
        return !radio->quirks.hides_overflows;
    return !radio->quirks.hides_underflows &&
           (!radio->driver->has_status || radio->driver->has_status(radio->device));
}

void mcode_radio_close(mcode_radio *radio)
{
    if (!radio->device)
        return;
    if (*radio->gains.text)
        mcode_switch_amplifier(radio, 0, &(mcode_error){0});
    radio->driver->close(radio->device);
    radio->device = NULL;
}
