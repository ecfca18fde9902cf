#include "radio/gains.h"

#include "base/error.h"
#include "base/numeric.h"
#include "radio/controls.h"

#include <stdlib.h>

enum { MOST_STAGES = 16 };

typedef struct {
    char name[32];
    double low;
    double high;
    double step;
    double wanted; /* NaN to leave it to the overall gain */
} gain_stage;

typedef struct {
    double overall; /* NaN if there is none to set */
    size_t count;
    gain_stage stages[MOST_STAGES];
    gain_stage *amplifier;
} gain_plan;

static mcode_knob knob_of(const gain_stage *stage, size_t channel)
{
    return (mcode_knob){MCODE_GAIN, channel, stage ? stage->name : ""};
}

/* Adds it if it is new. */
static gain_stage *stage_named(const mcode_radio *radio, gain_plan *plan, const char *name,
                               size_t length)
{
    const mcode_radio_quirks *quirks = &radio->quirks;
    gain_stage added = {.step = 1, .wanted = NAN};
    snprintf(added.name, sizeof added.name, "%.*s", (int)length, name);
    for (size_t i = 0; i < plan->count; i++)
        if (strcmp(plan->stages[i].name, added.name) == 0)
            return &plan->stages[i];
    if (!radio->driver->range(radio->device, knob_of(&added, 0), &added.low, &added.high))
        added.low = added.high = 0;
    for (const mcode_gain_step *s = quirks->steps; s < quirks->steps + MCODE_STEPPED_STAGES; s++)
        if (s->name && strcmp(s->name, added.name) == 0)
            added.step = radio->transmits ? s->transmit_db : s->receive_db;
    plan->count += plan->count < MOST_STAGES;
    gain_stage *stage = &plan->stages[plan->count - 1];
    *stage = added;
    if (quirks->amplifier && strcmp(added.name, quirks->amplifier) == 0)
        plan->amplifier = stage;
    return stage;
}

static bool parse(const mcode_radio *radio, const char *gains, gain_plan *plan, mcode_error *error)
{
    for (const char *text = gains; text;) {
        const size_t length = strcspn(text, "=,");
        const bool is_named = text[length] == '=';
        const char *number = is_named ? text + length + 1 : text;
        char *end;
        const double gain = strtod(number, &end);
        mcode_names name;
        if (end == number || !isfinite(gain) || (*end && *end != ','))
            return MCODE_INVALID(
                error, "--gain must be in dB, as in 20 or LNA=16,VGA=20, not '%.100s'", gains);
        if (is_named && !mcode_radio_look_up(radio, MCODE_GAIN_STAGE, text, length, &name, error))
            return false;
        gain_stage *stage =
            is_named ? stage_named(radio, plan, name.text, strlen(name.text)) : NULL;
        if (!mcode_radio_check(radio, knob_of(stage, 0), gain, error))
            return false;
        *(stage ? &stage->wanted : &plan->overall) = gain;
        text = *end ? end + 1 : NULL;
    }
    return true;
}

static double round_to_step(const gain_stage *stage, double gain)
{
    return stage->low + stage->step * floor((gain - stage->low) / stage->step);
}

/* Each stage takes its share by its range. Returns the dB that were asked beyond their sum. */
static double share_out(gain_plan *plan, bool transmits)
{
    double low = 0;
    double span = 0;
    for (const gain_stage *stage = plan->stages; stage < plan->stages + plan->count; stage++)
        if (stage != plan->amplifier) {
            low += stage->low;
            span += stage->high - stage->low;
        }
    const double usual = transmits ? 0 : span / 2;
    double left = isnan(plan->overall) ? usual : fmax(plan->overall - low, 0);
    const double shortfall = fmax(left - span, 0);
    for (gain_stage *stage = plan->stages; stage < plan->stages + plan->count; stage++) {
        const double range = stage->high - stage->low;
        if (stage == plan->amplifier || range == 0)
            continue;
        const double share = round_to_step(stage, stage->low + range * fmin(left / span, 1));
        left -= share - stage->low;
        span -= range;
        stage->wanted = isnan(stage->wanted) ? share : round_to_step(stage, stage->wanted);
    }
    return shortfall;
}

static void settle(mcode_radio *radio, gain_plan *plan, bool transmits)
{
    gain_stage *amplifier = plan->amplifier;
    double low = 0;
    double high = 0;
    const bool has_range = radio->driver->range(radio->device, knob_of(NULL, 0), &low, &high);
    if (amplifier) {
        radio->gains.shortfall_db = share_out(plan, transmits);
        radio->gains.amplifier_db =
            amplifier->wanted > 0 ? fmax(amplifier->high, amplifier->wanted) : 0;
        amplifier->wanted = 0;
        plan->overall = low; /* the one way to switch it off that every version obeys at once */
    } else if (isnan(plan->overall) && (has_range || transmits)) {
        plan->overall = transmits ? low : floor((low + high) / 2);
    }
}

/* A stage without a range cannot be set by itself, so then the overall gain is told. */
static void describe(mcode_radio *radio, const gain_plan *plan)
{
    char *text = radio->gains.text;
    for (const gain_stage *stage = plan->stages; stage < plan->stages + plan->count; stage++) {
        const size_t used = strlen(text);
        if (stage->low < stage->high)
            snprintf(text + used, sizeof radio->gains.text - used, "%s%s=%g", used ? "," : "",
                     stage->name,
                     stage == plan->amplifier
                         ? radio->gains.amplifier_db
                         : radio->driver->get(radio->device, knob_of(stage, 0)));
    }
    if (!*text)
        snprintf(text, sizeof radio->gains.text, "%g",
                 radio->driver->get(radio->device, knob_of(NULL, 0)));
}

bool mcode_set_gains(mcode_radio *radio, const mcode_radio_settings *settings, mcode_error *error)
{
    gain_plan plan = {.overall = NAN};
    mcode_names names = {""};
    radio->driver->list(radio->device, MCODE_GAIN_STAGE, &names);
    for (const char *each = names.text; *each; each = mcode_next_name(each))
        stage_named(radio, &plan, each, strcspn(each, ","));
    if (!parse(radio, settings->gain, &plan, error))
        return false;
    settle(radio, &plan, settings->transmits);
    for (size_t channel = 0; channel < radio->channels; channel++) {
        if (!isnan(plan.overall) &&
            !mcode_radio_set(radio, knob_of(NULL, channel), plan.overall, error))
            return false;
        for (const gain_stage *stage = plan.stages; stage < plan.stages + plan.count; stage++)
            if (!isnan(stage->wanted) &&
                !mcode_radio_set(radio, knob_of(stage, channel), stage->wanted, error))
                return false;
    }
    describe(radio, &plan);
    return true;
}

bool mcode_switch_amplifier(const mcode_radio *radio, double decibels, mcode_error *error)
{
    const char *amplifier = radio->quirks.amplifier;
    for (size_t channel = 0; channel < radio->channels && amplifier; channel++)
        if (!mcode_radio_set(radio, (mcode_knob){MCODE_GAIN, channel, amplifier}, decibels, error))
            return false;
    return true;
}
