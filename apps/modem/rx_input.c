#include "modem/rx_input.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"
#include "base/signals.h"
#include "commands.h"
#include "io/annotations.h"

#define DEADLINE_GRACE 1.0 /* seconds, for a radio that gives less than its rate */

void add_rx_input_options(command_syntax *syntax, rx_input *input)
{
    const command_option options[] = {
        {"format", "F", FORMAT_HELP, .text = &input->format},
        {"antennas", "N",
         "1 or 2; in a raw file their samples alternate (default: as recorded, or 1)",
         .whole = &input->antennas, .low = 1, .high = MCODE_MAX_ANTENNAS},
        {"channel", "N", "of a recording that has several, counting from 0",
         .whole = &input->channel, .high = MCODE_MAX_CHANNELS - 1},
        {"duration", "SECONDS", "stop after this much input", .number = &input->duration,
         .low = 1e-6, .high = 1e9},
        {"record", "FILE", "keep the samples, as SigMF if FILE ends in .sigmf-meta",
         .text = &input->record_name},
    };
    input->channel = -1;
    add_rate_options(syntax, &input->rates, 2);
    add_options(syntax, options, MCODE_COUNT(options));
    add_radio_options(syntax, &input->settings);
}

/* --freq and --offset together state the centre, whatever the recording says. */
static bool settle_centre(rx_input *input, mcode_error *error)
{
    const double stated = input->recording->info.frequency;
    const double signal = input->settings.frequency;
    input->is_centre_given = signal > 0 && !isnan(input->rates.offset);
    input->centre = input->is_centre_given ? signal - input->rates.offset : stated;
    if (stated != 0 && fabs(input->centre - stated) >= 1)
        fprintf(stderr,
                "multicode %s: warning: %s states a centre of %.10g, and %.10g is used as given\n",
                input->command, input->recording->file.name, stated, input->centre);
    if (signal > 0 && input->centre == 0)
        return MCODE_INVALID(error, "on a recording, --freq takes the place of --offset, and needs "
                                    "the metadata to state a frequency");
    if (signal > 0 && !input->is_centre_given)
        input->rates.offset = signal - stated;
    return true;
}

static bool open_recording(rx_input *input, mcode_file_set *files, mcode_error *error)
{
    mcode_recording_config config = mcode_recording_defaults();
    config.file_name = input->name;
    config.format = input->format;
    config.antennas = input->channel < 0 ? input->antennas : MCODE_MAX(input->antennas, 1);
    config.first_channel = MCODE_MAX(input->channel, 0);
    if (!refuse_radio_options(&input->settings, error))
        return false;
    input->recording = mcode_recording_create(&config, error);
    if (!input->recording)
        return false;
    /* Otherwise the outputs are opened first, for a writer that waits for them. */
    const bool needs_header = needs_stated_rate(&input->rates) || input->settings.frequency > 0 ||
                              (input->duration > 0 && input->rates.sample_rate == 0);
    if ((needs_header && !mcode_recording_await_header(input->recording, error)) ||
        !compare_rates(input->command, input->recording, &input->rates, input->is_quiet, error))
        return false;
    const mcode_recording_info *info = &input->recording->info;
    if (config.antennas == 0 && info->channels > info->antennas)
        fprintf(stderr,
                "multicode %s: warning: of the %d channels of %s, the first two are used; "
                "--channel picks another\n",
                input->command, info->channels, input->name);
    input->antennas = info->antennas;
    mcode_recording_protect(input->recording, files);
    const mcode_rates given = input->rates;
    if (!settle_centre(input, error) || !settle_rates(&input->rates, info, error))
        return false;
    input->lacks_rate = given.per_chip == 0 && given.sample_rate == 0 && info->sample_rate == 0;
    input->lacks_chip_rate = given.per_chip == 0 && given.chip_rate == 0 && info->chip_rate == 0;
    return true;
}

/* A name that tells no format gets SigMF's ending. */
static bool plan_record(rx_input *input, mcode_file_set *files, mcode_error *error)
{
    const char *given = input->record_name;
    const bool is_bare =
        mcode_kind_by_name(given).container == MCODE_UNTOLD && !mcode_is_pipe_or_device(given);
    const mcode_sample_layout layout = layout_of(&input->rates, input->antennas);
    char name[MCODE_LONGEST_NAME + 16];
    snprintf(name, sizeof name, "%.*s%s", MCODE_LONGEST_NAME, given, is_bare ? ".sigmf-meta" : "");
    return mcode_recorder_plan(&input->recorder, name, NULL, &layout, files, error);
}

bool rx_input_open(rx_input *input, mcode_file_set *files, mcode_error *error)
{
    if (mcode_is_radio(input->name)) {
        if (input->channel >= 0 || input->format)
            return MCODE_INVALID(error, "--channel and --format are for recordings, not radios");
        input->settings.channels = input->antennas = MCODE_MAX(input->antennas, 1);
        if (!open_radio(&input->radio, input->name, input->settings, &input->rates, error))
            return false;
        input->centre = input->radio.frequency;
    } else if (!open_recording(input, files, error)) {
        return false;
    }
    input->offset = input->rates.offset;
    if (input->duration > 0 && input->rates.sample_rate == 0)
        return MCODE_INVALID(error, "--duration needs --rate");
    return !input->record_name || plan_record(input, files, error);
}

bool rx_input_start(rx_input *input, mcode_error *error)
{
    const double wait = fmax(input->radio.start_time - mcode_read_clock(CLOCK_REALTIME), 0);
    input->deadline =
        input->duration > 0 ? mcode_seconds() + wait + input->duration + DEADLINE_GRACE : INFINITY;
    return (!input->record_name ||
            mcode_recorder_start(&input->recorder, input->centre, !input->recording, error)) &&
           (input->recording || mcode_radio_reader_start(&input->reader, &input->radio, error));
}

/* `is_broken` is set if the samples do not follow on from those before. */
static bool read_radio(rx_input *input, bool *is_broken, mcode_error *error)
{
    mcode_radio_batch batch;
    if (stop_signal || mcode_seconds() > input->deadline)
        mcode_radio_reader_stop(&input->reader);
    if (!mcode_radio_reader_next(&input->reader, &batch, error))
        return false;
    memcpy(input->samples, batch.samples, sizeof batch.samples);
    input->count = batch.count;
    input->overflows += batch.overflows;
    *is_broken = batch.overflows > 0;
    return batch.count > 0 || input->reader.running;
}

/* A pipe's header comes with its first samples. By then it can change no more than the units. */
static void adopt_late_rate(rx_input *input)
{
    const mcode_recording_info *info = &input->recording->info;
    mcode_rates *rates = &input->rates;
    if (rates->sample_rate > 0) {
        compare_rates(input->command, input->recording, rates, true, NULL);
    } else if (info->sample_rate > 0) {
        rates->sample_rate = info->sample_rate;
        rates->chip_rate = info->sample_rate / rates->per_chip;
        input->lacks_rate = false;
        if (input->record_name)
            mcode_recorder_set_rates(&input->recorder, rates->sample_rate, rates->chip_rate);
    }
    if (info->channels > input->antennas && input->channel < 0)
        fprintf(stderr, "multicode %s: warning: %s has %d channels; --antennas 2 uses two\n",
                input->command, input->recording->file.name, info->channels);
}

static bool read_recording(rx_input *input, bool *is_broken, mcode_error *error)
{
    const mcode_recording_info *info = &input->recording->info;
    const bool was_described = input->recording->is_described;
    if (stop_signal ||
        !mcode_recording_read_within(input->recording, PAUSE_SECONDS, MCODE_SAMPLE_BATCH,
                                     input->samples, &input->count, error))
        return false;
    if (!was_described && input->recording->is_described)
        adopt_late_rate(input);
    if (input->count == 0 || input->is_centre_given)
        return !info->has_ended;
    *is_broken = info->frequency != input->centre;
    input->centre = info->frequency;
    if (input->settings.frequency > 0 && info->frequency != 0)
        input->offset = input->settings.frequency - info->frequency;
    return true;
}

bool rx_input_next(rx_input *input, mcode_error *error)
{
    bool is_broken = false;
    if (input->ended || !(input->recording ? read_recording : read_radio)(input, &is_broken, error))
        return false;
    if (input->duration > 0) {
        const double left =
            round(input->duration * input->rates.sample_rate) - (double)input->sample_count;
        input->ended = left <= (double)input->count;
        input->count = input->ended ? (size_t)left : input->count;
    }
    if (is_broken && input->sample_count > 0 && input->record_name)
        mcode_recorder_add_capture(&input->recorder, input->centre, !input->recording);
    input->sample_count += input->count;
    return !input->record_name ||
           mcode_recorder_write(&input->recorder, input->samples, input->count, error);
}

void rx_input_explain_silence(const rx_input *input, const char *thing, const char *more_advice)
{
    fprintf(stderr,
            "multicode %s: no %s found in %s at %g samples per chip; check the format, "
            "--chip-rate and --offset%s\n",
            input->command, thing, input->recording ? input->recording->file.name : input->name,
            input->rates.per_chip, more_advice);
    if (input->lacks_rate || input->lacks_chip_rate)
        fprintf(stderr, "multicode %s: that number was only assumed; give %s%s%s\n", input->command,
                input->lacks_rate ? "--rate" : "",
                input->lacks_rate && input->lacks_chip_rate ? " and " : "",
                input->lacks_chip_rate ? "--chip-rate" : "");
}

json_t *rx_input_metadata(const rx_input *input)
{
    const mcode_sample_layout layout = layout_of(&input->rates, input->antennas);
    return input->record_name ? mcode_metadata_of_recorder(&input->recorder)
                              : mcode_metadata_of_recording(input->recording, &layout);
}

void rx_input_close(rx_input *input, mcode_error *error)
{
    mcode_radio_reader_release(&input->reader);
    mcode_radio_close(&input->radio);
    mcode_recorder_close(&input->recorder, unless_failed(error));
    mcode_recording_destroy(input->recording);
}
