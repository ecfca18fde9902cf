#include "modes/options.h"

#include "base/error.h"
#include "base/numeric.h"
#include "modes/table.h"

#include <stdio.h>
#include <string.h>

enum { HELP_SIZE = 1024 };
static char helps[MAX_OPTIONS][HELP_SIZE]; /* by the option's place */

/* Adds the option, or widens its range if another mode has it too. */
static size_t merge_option(command_syntax *syntax, const mcode_parameter *parameter,
                           mcode_transmitter_config *config)
{
    void *field = (char *)config + parameter->offset;
    for (command_option *known = syntax->options; known < syntax->options + syntax->option_count;
         known++)
        if (strcmp(known->name, parameter->option) == 0) {
            known->low = fmin(known->low, parameter->low);
            known->high = fmax(known->high, parameter->high);
            known->power_of = known->power_of == parameter->power_of ? known->power_of : 0;
            return (size_t)(known - syntax->options);
        }
    const command_option option = {parameter->option,
                                   parameter->names ? "NAME" : "N",
                                   helps[syntax->option_count],
                                   .flag = parameter->is_flag ? field : NULL,
                                   .text = parameter->names ? field : NULL,
                                   .whole = parameter->is_flag || parameter->names ? NULL : field,
                                   .low = parameter->low,
                                   .high = parameter->high,
                                   .power_of = parameter->power_of};
    add_options(syntax, &option, 1);
    return syntax->option_count - 1;
}

static void add_help_line(char *help, const mcode_mode *mode, const mcode_parameter *parameter)
{
    char allowed[128] = "; ";
    char usual[64] = "";
    mcode_parameter_describe(parameter, allowed + 2, sizeof allowed - 2);
    if (parameter->names)
        snprintf(usual, sizeof usual, " (default %s)", parameter->names[parameter->usual]);
    else if (parameter->usual && parameter->low < parameter->high)
        snprintf(usual, sizeof usual, " (default %d)", parameter->usual);
    const size_t used = strlen(help);
    snprintf(help + used, HELP_SIZE - used, "%s%*s%s: %s%s%s", used ? "\n" : "",
             used ? HELP_COLUMN : 0, "", mode->name, parameter->meaning,
             parameter->is_flag ? "" : allowed, usual);
}

void add_mode_options(command_syntax *syntax, mcode_transmitter_config *config, int *packet_bytes,
                      const char **preset)
{
    char *names = helps[syntax->option_count + 1];
    const command_option options[] = {
        {"preset", "NAME",
         "fastest, fast, medium, far or furthest, in place of a mode and its options",
         .text = preset, .is_local = true},
        {"mode", "NAME", names, .text = &config->mode},
        {"packet-bytes", "N", "payload of each burst, 1 to 4096", .whole = packet_bytes, .low = 1,
         .high = MCODE_MAX_PACKET_BYTES},
    };
    *packet_bytes = DEFAULT_PACKET_BYTES;
    add_options(syntax, options, MCODE_COUNT(options));
    const mcode_mode *mode;
    for (unsigned number = 0; (mode = mcode_mode_numbered(number)); number++) {
        mcode_append_choice(names, HELP_SIZE, mode->name, !mcode_mode_numbered(number + 1));
        for (const mcode_parameter *parameter = mode->parameters; parameter->option; parameter++)
            add_help_line(helps[merge_option(syntax, parameter, config)], mode, parameter);
    }
}

void add_peak_option(command_syntax *syntax, mcode_transmitter_config *config)
{
    const command_option option = {
        "peak",
        "DB",
        "hold the envelope this near the mean power, and raise the mean to match",
        .number = &config->peak_db,
        .low = MCODE_LEAST_PEAK_DB,
        .high = MCODE_MOST_PEAK_DB};
    add_options(syntax, &option, 1);
}

/* NULL if the mode has no such option. */
static const mcode_parameter *parameter_of(const mcode_mode *mode, const char *option)
{
    const mcode_parameter *parameter = mode->parameters;
    while (parameter->option && strcmp(parameter->option, option) != 0)
        parameter++;
    return parameter->option ? parameter : NULL;
}

static bool is_of_other_mode(const mcode_mode *mode, const char *option)
{
    unsigned other = 0;
    while (mcode_mode_numbered(other) && !parameter_of(mcode_mode_numbered(other), option))
        other++;
    return mcode_mode_numbered(other) && !parameter_of(mode, option);
}

bool apply_preset(const command_syntax *syntax, const char *name, mcode_transmitter_config *config,
                  int *packet_bytes, mcode_error *error)
{
    const mcode_preset *preset = name ? mcode_use_preset(config, name, error) : NULL;
    mcode_header header;
    if (!preset || !mcode_mode_pack(config, &header, error))
        return !name;
    for (const command_option *option = syntax->options;
         option < syntax->options + syntax->option_count; option++) {
        if (option->whole == packet_bytes && !option->was_given)
            *packet_bytes = preset->packet_bytes;
        if (option->was_given && (option->text == &config->mode ||
                                  parameter_of(mcode_mode_numbered(header.mode), option->name)))
            return MCODE_INVALID(error, "--preset takes the place of --%s; give only one",
                                 option->name);
    }
    return true;
}

void warn_of_ignored_options(const command_syntax *syntax, const mcode_transmitter_config *config)
{
    mcode_header header;
    if (!mcode_mode_pack(config, &header, NULL))
        return;
    for (const command_option *option = syntax->options;
         option < syntax->options + syntax->option_count; option++)
        if (option->was_given && is_of_other_mode(mcode_mode_numbered(header.mode), option->name))
            fprintf(stderr, "multicode %s: warning: mode %s ignores --%s\n", syntax->name,
                    config->mode, option->name);
}

void settle_mode_options(command_syntax *syntax, const mcode_transmitter_config *config)
{
    mcode_header header;
    if (!mcode_mode_pack(config, &header, NULL))
        return;
    const mcode_mode *mode = mcode_mode_numbered(header.mode);
    for (command_option *option = syntax->options; option < syntax->options + syntax->option_count;
         option++) {
        const mcode_parameter *parameter = parameter_of(mode, option->name);
        int value = 0;
        option->is_local |= is_of_other_mode(mode, option->name);
        if (!parameter || !mcode_parameter_read(parameter, config, &value, NULL))
            continue;
        if (option->text)
            *option->text = parameter->names[value];
        else if (option->whole)
            *option->whole = value;
    }
}
