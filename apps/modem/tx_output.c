#include "modem/tx_output.h"

#include "base/clock.h"
#include "base/signals.h"
#include "commands.h"

#include <inttypes.h>

bool tx_output_prepare(tx_output *output, mcode_file_set *files, mcode_error *error)
{
    if (mcode_is_radio(output->name))
        return open_radio(&output->radio, output->name, output->settings, &output->rates, error);
    if (!refuse_radio_options(&output->settings, error) ||
        !settle_rates(&output->rates, NULL, error))
        return false;
    assume_rates(&output->rates);
    const mcode_sample_layout layout = layout_of(&output->rates, 1);
    return mcode_recorder_plan(&output->recorder, output->name, output->format, &layout, files,
                               error) &&
           (!output->recorder.layout.format.is_real ||
            check_real_offset(&output->rates, output->name, error));
}

bool tx_output_start(tx_output *output, const mcode_file_set *files, mcode_error *error)
{
    if (output->radio.device) {
        describe_radio(output->command, &output->radio, false);
        return mcode_radio_writer_start(&output->writer, &output->radio, &stop_signal, error);
    }
    const double frequency = output->settings.frequency;
    return mcode_file_set_open(files, error) &&
           mcode_recorder_start(&output->recorder,
                                frequency > 0 ? frequency - output->rates.offset : 0, error);
}

bool tx_output_write(tx_output *output, const mcode_complex *samples, size_t count,
                     mcode_error *error)
{
    return output->radio.device ? mcode_radio_send(&output->writer, samples, count, error)
                                : mcode_recorder_write(&output->recorder, &samples, count, error);
}

bool tx_output_wait(tx_output *output, const mcode_file *input, double until, mcode_error *error)
{
    const bool is_on_air = output->writer.radio != NULL;
    while (!stop_signal) {
        const double left = fmax(until - mcode_seconds(), 0);
        if (mcode_file_is_ready(input, is_on_air ? 0 : fmin(left, PAUSE_SECONDS)))
            return true;
        if (left == 0 || (is_on_air && !mcode_radio_idle(&output->writer, error)))
            break;
    }
    return false;
}

void tx_output_close(tx_output *output, mcode_error *error)
{
    if (output->writer.radio && error->status == MCODE_OK)
        mcode_radio_drain(&output->writer, error);
    if (output->writer.underflows > 0)
        fprintf(stderr, "multicode %s: warning: the radio ran out of samples %" PRIu64 " time%s\n",
                output->command, output->writer.underflows,
                output->writer.underflows == 1 ? "" : "s");
    else if (output->writer.radio && !mcode_radio_reports_faults(&output->radio))
        fprintf(stderr,
                "multicode %s: warning: this radio cannot report underflows, so a burst that a "
                "busy computer cut in two would go unnoticed\n",
                output->command);
    mcode_radio_close(&output->radio);
    mcode_recorder_close(&output->recorder, unless_failed(error));
}
