#include "radio/controls.h"

#include "base/error.h"
#include "base/numeric.h"

#include <strings.h>

bool mcode_radio_check(const mcode_radio *radio, mcode_knob knob, double value, mcode_error *error)
{
    static const char *const names[MCODE_KNOBS] = {"rate", "frequency", "bandwidth", "gain"};
    double low;
    double high;
    if (radio->driver->range(radio->device, knob, &low, &high) && !(value >= low && value <= high))
        return MCODE_INVALID(error, "on %.200s the %s%s%s must be from %.10g to %.10g, not %.10g",
                             radio->name, knob.stage, *knob.stage ? " " : "", names[knob.kind], low,
                             high, value);
    return true;
}

bool mcode_radio_set(const mcode_radio *radio, mcode_knob knob, double value, mcode_error *error)
{
    return radio->driver->set(radio->device, knob, value, error) ||
           mcode_radio_failed(radio, "set up", error);
}

bool mcode_radio_look_up(const mcode_radio *radio, mcode_choice choice, const char *name,
                         size_t length, mcode_names *found, mcode_error *error)
{
    static const char *const kinds[] = {"antenna", "clock source", "time source", "gain stage"};
    mcode_names names = {""};
    radio->driver->list(radio->device, choice, &names);
    const char *match = *names.text ? NULL : name;
    for (const char *each = names.text; *each; each = mcode_next_name(each))
        if (strcspn(each, ",") == length && strncasecmp(each, name, length) == 0)
            match = each;
    if (!match)
        return MCODE_INVALID(error, "%.200s has no %s '%.*s'; it has %s", radio->name,
                             kinds[choice], (int)MCODE_MIN(length, 100), name, names.text);
    snprintf(found->text, sizeof found->text, "%.*s", (int)length, match);
    return true;
}

bool mcode_radio_choose(const mcode_radio *radio, mcode_choice choice, size_t channel,
                        const char *name, mcode_error *error)
{
    mcode_names found;
    return !name || (mcode_radio_look_up(radio, choice, name, strlen(name), &found, error) &&
                     (radio->driver->choose(radio->device, choice, channel, found.text, error) ||
                      mcode_radio_failed(radio, "set up", error)));
}
