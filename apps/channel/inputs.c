#include "channel/inputs.h"

#include "base/error.h"
#include "base/numeric.h"
#include "channel/settings.h"

#include <string.h>

enum { LONGEST_PATH_LIST = 8192 };

static const command_option lists[INPUT_LISTS] = {
    [INPUT_CFO] = {"cfo", "X,...", "carrier offset in cycles per chip", .low = -2048, .high = 2048},
    [INPUT_DRIFT] = {"drift", "X,...", "by how much that rises, in cycles per chip, per chip",
                     .low = -MCODE_MAX_DRIFT, .high = MCODE_MAX_DRIFT},
    [INPUT_PPM] = {"ppm", "X,...", "by how much the sender's clock is fast", .low = -10000,
                   .high = 10000},
    [INPUT_DELAY] = {"delay", "CHIPS,...", "before the input starts; it need not be whole",
                     .high = 1e12},
    [INPUT_GAIN] = {"gain", "DB,...", "of the input", .low = -200, .high = 200},
};

void add_input_options(command_syntax *syntax, channel_inputs *each)
{
    for (size_t i = 0; i < INPUT_LISTS; i++) {
        command_option option = lists[i];
        each->lists[i] = "0";
        option.text = &each->lists[i];
        add_options(syntax, &option, 1);
    }
}

/* Finds the part of a list that is for one of `count` inputs. */
static bool pick(const char *name, const char *separator, size_t index, size_t count,
                 const char **text, size_t *length, mcode_error *error)
{
    size_t parts = 1;
    for (const char *letter = *text; *letter; letter++)
        parts += *letter == *separator;
    if (parts != 1 && parts != count)
        return MCODE_INVALID(error, "--%s has %zu parts between '%s', but there %s %zu input%s",
                             name, parts, separator, count == 1 ? "is" : "are", count,
                             count == 1 ? "" : "s");
    for (; parts > 1 && index > 0; index--)
        *text += strcspn(*text, separator) + 1;
    *length = strcspn(*text, separator);
    return true;
}

static bool pick_number(const command_option *option, const char *text, size_t index, size_t count,
                        double *value, mcode_error *error)
{
    size_t length = 0;
    if (!pick(option->name, ",", index, count, &text, &length, error))
        return false;
    const char *end = text;
    if (scan_number(&end, value) && end == text + length && is_in_range(option, false, *value))
        return true;
    char range[128];
    describe_range(option, false, range, sizeof range);
    return MCODE_INVALID(error, "--%s must be %s, not '%.*s'", option->name, range,
                         (int)MCODE_MIN(length, 100), text);
}

static bool pick_paths(channel_options *given, size_t index, size_t count,
                       mcode_channel_config *config, mcode_error *error)
{
    static const char *const names[MCODE_MAX_ANTENNAS] = {"paths", "paths2"};
    char texts[MCODE_MAX_ANTENNAS][LONGEST_PATH_LIST];
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS; antenna++) {
        const char *text = given->path_texts[antenna];
        size_t length = 0;
        if (!text)
            continue;
        if (!pick(names[antenna], ";", index, count, &text, &length, error))
            return false;
        if (length >= LONGEST_PATH_LIST)
            return MCODE_INVALID(error, "--%s takes at most %d paths", names[antenna],
                                 MCODE_MAX_GIVEN_PATHS);
        memcpy(texts[antenna], text, length);
        texts[antenna][length] = 0;
        given->path_texts[antenna] = texts[antenna];
    }
    const bool valid = apply_channel_options(given, config, error);
    memset(given->path_texts, 0, sizeof given->path_texts);
    return valid;
}

bool settle_inputs(channel_inputs *each, size_t count, const mcode_channel_config *config,
                   const channel_options *given, mcode_error *error)
{
    for (size_t i = 0; i < count; i++) {
        double values[INPUT_LISTS];
        for (size_t list = 0; list < INPUT_LISTS; list++)
            if (!pick_number(&lists[list], each->lists[list], i, count, &values[list], error))
                return false;
        mcode_mixer_input *input = &each->inputs[i];
        *input = (mcode_mixer_input){*config, sqrt(mcode_from_db(values[INPUT_GAIN])),
                                     values[INPUT_DELAY]};
        input->channel.cfo = values[INPUT_CFO];
        input->channel.drift = values[INPUT_DRIFT];
        input->channel.clock_ppm = values[INPUT_PPM];
        input->channel.seed += (uint64_t)i << 54; /* above any --seed */
        each->given[i] = *given;
        if (!pick_paths(&each->given[i], i, count, &input->channel, error))
            return false;
    }
    return true;
}
