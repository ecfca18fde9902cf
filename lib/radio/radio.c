#include "radio/radio.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <strings.h>

#define MOST_MISTUNING 1e-5
#define LONGEST_WAIT 86400.0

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

bool mcode_find_radios(const char *name, mcode_found_handler on_found, void *context,
                       mcode_error *error)
{
    const mcode_radio_driver *driver = load_driver(name, error);
    return driver && driver->find(arguments_of(name), on_found, context, error);
}

bool mcode_radio_failed(const mcode_radio *radio, const char *action, mcode_error *error)
{
    const mcode_error cause = *error;
    return MCODE_FAIL(error, MCODE_IO_FAILED, "cannot %s the radio %.200s: %.700s", action,
                      radio->name, cause.message);
}

static bool set_knob(const mcode_radio *radio, mcode_knob knob, double *value, mcode_error *error)
{
    static const char *const names[MCODE_KNOBS] = {"rate", "frequency", "bandwidth", "gain"};
    double low;
    double high;
    if (radio->driver->range(radio->device, knob, &low, &high) &&
        !(*value >= low && *value <= high))
        return MCODE_INVALID(error, "on %.200s the %s%s%s must be from %.10g to %.10g, not %.10g",
                             radio->name, knob.stage, *knob.stage ? " " : "", names[knob.kind], low,
                             high, *value);
    return radio->driver->set(radio->device, knob, value, error) ||
           mcode_radio_failed(radio, "set up", error);
}

/* Copies the device's own spelling of a name. A device that lists none may take any. */
static bool look_up(const mcode_radio *radio, mcode_choice choice, const char *name, size_t length,
                    mcode_names *found, mcode_error *error)
{
    static const char *const kinds[] = {"antenna", "clock source", "time source", "gain stage"};
    mcode_names names = {""};
    radio->driver->list(radio->device, choice, &names);
    const char *match = *names.text ? NULL : name;
    for (const char *each = names.text; *each;
         each += strcspn(each, ","), each += strspn(each, ", "))
        if (strcspn(each, ",") == length && strncasecmp(each, name, length) == 0)
            match = each;
    if (!match)
        return MCODE_INVALID(error, "%.200s has no %s '%.*s'; it has %s", radio->name,
                             kinds[choice], (int)MCODE_MIN(length, 100), name, names.text);
    snprintf(found->text, sizeof found->text, "%.*s", (int)length, match);
    return true;
}

static bool choose(const mcode_radio *radio, mcode_choice choice, size_t channel, const char *name,
                   mcode_error *error)
{
    mcode_names found;
    return !name || (look_up(radio, choice, name, strlen(name), &found, error) &&
                     (radio->driver->choose(radio->device, choice, channel, found.text, error) ||
                      mcode_radio_failed(radio, "set up", error)));
}

/* Stages that are not named keep the default. */
static bool set_gains(const mcode_radio *radio, const mcode_radio_settings *settings,
                      size_t channel, mcode_error *error)
{
    mcode_names stage = {""};
    const mcode_knob knob = {MCODE_GAIN, channel, stage.text};
    double low = 0;
    double high = 0;
    const bool has_range = radio->driver->range(radio->device, knob, &low, &high);
    double gain = settings->transmits ? low : floor((low + high) / 2);
    if ((has_range || settings->transmits) &&
        !radio->driver->set(radio->device, knob, &gain, error))
        return mcode_radio_failed(radio, "set up", error);
    for (const char *text = settings->gain; text;) {
        const size_t length = strcspn(text, "=,");
        const bool is_named = text[length] == '=';
        const char *number = is_named ? text + length + 1 : text;
        char *end;
        gain = strtod(number, &end);
        *stage.text = 0;
        if (end == number || !isfinite(gain) || (*end && *end != ','))
            return MCODE_INVALID(error,
                                 "--gain must be in dB, as in 20 or LNA=16,VGA=20, not '%.100s'",
                                 settings->gain);
        if ((is_named && !look_up(radio, MCODE_GAIN_STAGE, text, length, &stage, error)) ||
            !set_knob(radio, knob, &gain, error))
            return false;
        text = *end ? end + 1 : NULL;
    }
    return true;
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
    return set_knob(radio, knob, &wanted, error);
}

static bool set_channel(mcode_radio *radio, const mcode_radio_settings *settings, size_t channel,
                        mcode_error *error)
{
    radio->rate = settings->rate;
    radio->frequency = settings->frequency;
    if (!set_knob(radio, (mcode_knob){MCODE_RATE, channel, ""}, &radio->rate, error) ||
        !set_knob(radio, (mcode_knob){MCODE_FREQUENCY, channel, ""}, &radio->frequency, error))
        return false;
    if (!(fabs(radio->frequency / settings->frequency - 1) < MOST_MISTUNING && radio->rate > 0))
        return MCODE_FAIL(
            error, MCODE_IO_FAILED,
            "%.200s was asked for %.10g Hz at %.10g samples a second, and gave %.10g Hz at %.10g",
            radio->name, settings->frequency, settings->rate, radio->frequency, radio->rate);
    return set_bandwidth(radio, settings->bandwidth, channel, error) &&
           choose(radio, MCODE_ANTENNA, channel, settings->antenna, error) &&
           set_gains(radio, settings, channel, error);
}

/* Gives the radio the computer's time: exactly, at a second's pulse, or else as it comes. */
static bool set_time(const mcode_radio *radio, const char *source, mcode_error *error)
{
    if (!choose(radio, MCODE_TIME_SOURCE, 0, source, error))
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
                           .start_time = NAN};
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
    if (!choose(radio, MCODE_CLOCK_SOURCE, 0, settings->clock_source, error))
        return false;
    for (size_t channel = 0; channel < radio->channels; channel++)
        if (!set_channel(radio, settings, channel, error))
            return false;
    return (!needs_time || set_time(radio, settings->time_source, error)) &&
           (!settings->start || settle_start(radio, settings->start, error));
}

bool mcode_radio_start(mcode_radio *radio, mcode_error *error)
{
    return radio->driver->start(radio->device, radio->channels, radio->start_time, &radio->buffer,
                                error) ||
           mcode_radio_failed(radio, "start", error);
}

void mcode_radio_close(mcode_radio *radio)
{
    if (radio->device)
        radio->driver->close(radio->device);
    radio->device = NULL;
}
