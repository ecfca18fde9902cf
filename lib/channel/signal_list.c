#include "channel/signal_list.h"

#include "base/error.h"
#include "base/numeric.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const kind_names[] = {"tone",  "fm",     "gfsk",   "hops",     "lora",
                                         "noise", "clicks", "bursts", "recording"};
static const mcode_foreign_spec kinds[MCODE_COUNT(kind_names)] = {
    {MCODE_TONE, 20, NAN, 0.01, 2000, 1, 0},      {MCODE_FM_VOICE, 20, NAN, 0.0125, 2000, 1, 0},
    {MCODE_GFSK, 20, NAN, 0.05, 2000, 1, 0},      {MCODE_GFSK, 20, NAN, 0.05, 2000, 0.3, 0},
    {MCODE_LORA, 20, NAN, 0.125, 2000, 1, 0},     {MCODE_NOISE, 20, NAN, 0.1, 2000, 1, 0},
    {MCODE_NOISE, 35, 0, 2, 4, 0.005, 0},         {MCODE_NOISE, 20, 0, 2, 200, 0.05, 0},
    {MCODE_RECORDED, 20, NAN, 0.01, 2000, 0.5, 0}};

static bool read_name(const char **text, const char *what, const char *const *names, size_t count,
                      size_t *index, mcode_error *error)
{
    char name[64];
    *text += strspn(*text, " ");
    const size_t length = strcspn(*text, ",+= ");
    snprintf(name, sizeof name, "%.*s", (int)MCODE_MIN(length, sizeof name - 1), *text);
    *text += length;
    *text += strspn(*text, " ");
    return mcode_find_name(what, name, names, count, index, error);
}

static bool read_setting(const char **text, double nyquist, mcode_foreign_spec *spec,
                         mcode_error *error)
{
    static const char *const names[] = {"level", "at", "width", "on", "duty", "drift"};
    const struct {
        double *value;
        double low;
        double high;
    } settings[MCODE_COUNT(names)] = {
        {&spec->level_db, -100, 100}, {&spec->frequency, -nyquist, nyquist},
        {&spec->width, 1e-6, 256},    {&spec->on_chips, 0.5, 1e12},
        {&spec->duty, 1e-9, 1},       {&spec->drift, -1, 1}};
    size_t i = 0;
    if (!read_name(text, "a setting of the interference", names, MCODE_COUNT(names), &i, error))
        return false;
    const char *number = *text + (**text == '=');
    char *end;
    *settings[i].value = strtod(number, &end);
    if (number == *text || end == number)
        return MCODE_INVALID(error, "the interference's %s needs '=' and a number", names[i]);
    *text = end + strspn(end, " ");
    char what[64];
    snprintf(what, sizeof what, "the interference's %s", names[i]);
    return mcode_check_range(what, *settings[i].value, settings[i].low, settings[i].high, error);
}

static bool read_list(mcode_signal_list *list, const mcode_channel_config *config,
                      mcode_error *error)
{
    for (const char *text = config->interference;; text++) {
        size_t kind = 0;
        if (list->count == MCODE_MAX_FOREIGN_SIGNALS)
            return MCODE_INVALID(error, "the interference can have at most %d signals",
                                 MCODE_MAX_FOREIGN_SIGNALS);
        if (!read_name(&text, "a kind of interference", kind_names, MCODE_COUNT(kinds), &kind,
                       error))
            return false;
        mcode_foreign_spec *spec = &list->specs[list->count++];
        *spec = kinds[kind];
        while (*text == ',') {
            text++;
            if (!read_setting(&text, config->samples_per_chip / 2, spec, error))
                return false;
        }
        if (spec->waveform == MCODE_RECORDED && !(config->recorded && config->recorded_count))
            return MCODE_INVALID(error, "the interference 'recording' needs a file to play");
        if (*text != '+')
            return !*text ||
                   MCODE_INVALID(error, "the interference needs ',' or '+' before '%.60s'", text);
    }
}

bool mcode_signal_list_parse(mcode_signal_list *list, const mcode_channel_config *config,
                             mcode_error *error)
{
    list->count = 0;
    if (!config->interference || !*config->interference)
        return true;
    /* A GUI may have set a locale in which strtod expects commas. */
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    const locale_t before = uselocale(plain);
    const bool is_read = read_list(list, config, error);
    uselocale(before);
    if (plain)
        freelocale(plain);
    return is_read;
}
