#include "sim/output.h"

#include "base/error.h"
#include "base/numeric.h"
#include "base/plotting.h"

#include <inttypes.h>
#include <string.h>

command_option seed_option(sim_output *output)
{
    output->seed = 1;
    return (command_option){"seed", "S", "of all random numbers", .count = &output->seed,
                            .high = 0x1p53};
}

void add_output_options(command_syntax *syntax, sim_output *output)
{
    const command_option options[] = {
        seed_option(output),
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
        if (length > 0 && syntax->options[i].flag)
            used += (size_t)snprintf(text + used, size - used, " --%s", syntax->options[i].name);
        else if (length > 0 && !syntax->options[i].names_input)
            used += (size_t)snprintf(text + used, size - used, " --%s %.*s",
                                     syntax->options[i].name, (int)length, value);
    }
    if (used < size)
        used += (size_t)snprintf(text + used, size - used, "%s", output->input_note);
    return used < size ||
           MCODE_INVALID(error, "the options must come to fewer than %zu characters", size);
}

bool spares_input(const char *input, const char *name, mcode_error *error)
{
    return !mcode_names_same_file(input, name) ||
           MCODE_INVALID(error, "%.800s is the input, and would be overwritten", name);
}

bool open_outputs(const sim_output *output, result_file *results, const table_row *titles,
                  bool resume, size_t point_rows, mcode_error *error)
{
    return spares_input(output->input, output->csv, error) &&
           spares_input(output->input, output->plot.file, error) &&
           results_open(results, output->csv, output->settings, error) &&
           check_plot(output->plot.file, &results->file, error) &&
           results_start(results, titles, resume, point_rows, error);
}

void show_row(const sim_output *output, const table_row *row, bool titles, int first_width)
{
    if (output->csv && strcmp(output->csv, "-") == 0)
        return;
    print_aligned(stdout, row, titles, first_width);
    putchar('\n');
    fflush(stdout);
}

bool draw_plot(const plot_request *request, const result_file *results, mcode_error *error)
{
    const char *const words[] = {request->x,     request->y,    request->curves,
                                 request->title, request->file, NULL};
    return !request->file ||
           run_plot_script(CURVES_SCRIPT, words, results->text, results->length, error);
}
