#include "sim/output.h"

#include "base/error.h"
#include "base/numeric.h"

#include <inttypes.h>
#include <string.h>

void add_output_options(command_syntax *syntax, sim_output *output)
{
    output->seed = 1;
    const command_option options[] = {
        {"seed", "S", "of all random numbers", .count = &output->seed, .high = 0x1p53},
        {"csv", "FILE", "write all results", .text = &output->csv},
        {"plot", "FILE", "draw them, as .png, .svg or .pdf", .text = &output->plot.file},
        {"title", "TEXT", "of the plot", .text = &output->plot.title},
    };
    add_options(syntax, options, MCODE_COUNT(options));
}

bool record_settings(const command_syntax *syntax, size_t count, sim_output *output,
                     mcode_error *error)
{
    char *text = output->settings;
    const size_t size = sizeof output->settings;
    size_t used = (size_t)snprintf(text, size, "%s --seed %" PRIu64, syntax->name, output->seed);
    for (size_t i = 0; i < count && used < size; i++) {
        char value[sizeof output->settings];
        format_option(&syntax->options[i], value, sizeof value);
        /* Lists may hold white space, which means nothing and must not break the CSV's line. */
        size_t length = 0;
        for (const char *letter = value; *letter; letter++)
            if ((unsigned char)*letter > ' ' && *letter != '"')
                value[length++] = *letter;
        if (length > 0)
            used += (size_t)snprintf(text + used, size - used, " --%s %.*s",
                                     syntax->options[i].name, (int)length, value);
    }
    return used < size ||
           MCODE_INVALID(error, "the options must come to fewer than %zu characters", size);
}

bool shows_table(const sim_output *output)
{
    return !output->csv || strcmp(output->csv, "-") != 0;
}
