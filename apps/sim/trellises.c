/* `sim trellis`: what the three trellises cost, as the decoders count it. */
#include "base/numeric.h"

#include "commands.h"
#include "sim/experiments.h"
#include "sim/output.h"

#include <multicode/coding.h>

static const char *const trellises[] = {"time-invariant", "fixed", "variable"};
static const char *const codes[] = {"k5", "k5-1/3", "k5-1/4"};

static table_row trellis_row(const char *trellis, size_t outputs, int multicodes, double relative)
{
    table_row row = {0};
    snprintf(add_cell(&row, "trellis", true), CELL_SIZE, "%s", trellis);
    add_number(&row, "n", true, (double)outputs);
    add_number(&row, "multicodes", true, multicodes);
    add_number(&row, "relative_branches", true, relative);
    return row;
}

static void add_curve(const sim_output *output, result_file *results, const char *trellis,
                      size_t code)
{
    mcode_coding_config config = mcode_coding_defaults();
    config.code = codes[code];
    config.trellis = trellis;
    double of_the_code = 0;
    for (config.multicodes = 1; config.multicodes <= MCODE_MAX_MULTICODES; config.multicodes++) {
        mcode_decoder *decoder = mcode_decoder_create(&config, NULL);
        if (!decoder)
            break; /* the fixed trellis ends at m = n */
        const double branches = mcode_decoder_branches_per_bit(decoder);
        mcode_decoder_destroy(decoder);
        of_the_code = config.multicodes == 1 ? branches : of_the_code;
        const table_row row =
            trellis_row(trellis, code + 2, config.multicodes, branches / of_the_code);
        results_add(results, &row);
        show_row(output, &row, false, 14);
    }
}

void sim_trellis(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    command_syntax syntax = {
        "sim trellis",
        "The branches that each of CMT's trellises visits for a bit, over those of the code's own\n"
        "trellis, for codes of rate 1/n.",
        "multicode sim trellis --plot trellis.png", .input = NULL};
    sim_output output = {.plot = {.title = "The cost of CMT's trellises",
                                  "multicodes",
                                  "relative_branches",
                                  "trellis,n"}};
    result_file results = {0};
    const table_row titles = trellis_row("", 0, 0, 0);
    add_output_options(&syntax, &output);
    if (parse_command_line(&syntax, argc, argv, error) && driver->cluster.rank == 0 &&
        record_settings(&syntax, 0, &output, error) &&
        open_outputs(&output, &results, &titles, false, 1, error)) {
        show_row(&output, &titles, true, 14);
        for (size_t i = 0; i < MCODE_COUNT(trellises) * MCODE_COUNT(codes); i++)
            add_curve(&output, &results, trellises[i / MCODE_COUNT(codes)], i % MCODE_COUNT(codes));
        if (results_flush(&results, error))
            draw_plot(&output.plot, &results, error);
    }
    results_close(&results, unless_failed(error));
}
