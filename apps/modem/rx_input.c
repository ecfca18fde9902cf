#include "modem/rx_input.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"
#include "base/signals.h"
#include "commands.h"
#include "io/annotations.h"
#include "sync/offset_range.h"

#include <strings.h>

#define DEADLINE_GRACE 1.0  /* seconds, for a radio that gives less than its rate */
#define CRYSTAL_ERROR 50e-6 /* Two cheap radios' frequencies may differ by this share. */

void add_rx_input_options(command_syntax *syntax, rx_input *input)
{
    const command_option options[] = {
        {"format", "F", FORMAT_HELP, .text = &input->format},
        {"antennas", "N",
         "1 or 2; in a raw file their samples alternate (default: as recorded, or 1)",
         .whole = &input->antennas, .low = 1, .high = MCODE_MAX_ANTENNAS},
        {"channel", "N", "of a recording that has several, counting from 0",
         .whole = &input->channel, .high = MCODE_MAX_CHANNELS - 1},
        {"max-cfo", "X",
         "how far from the carrier to search, in cycles per chip, or as in 20kHz (default 0.05, "
         "which finds most bursts up to 0.25; on a radio, at least 50 ppm of --freq)",
         .text = &input->max_cfo_text},
        {"duration", "SECONDS", "stop after this much input", .number = &input->duration,
         .low = 1e-6, .high = 1e9},
        {"record", "FILE", "keep the samples, as SigMF if FILE ends in .sigmf-meta",
         .text = &input->record.name},
        {"record-format", "F", "of those: as for --format, or native for the input's own integers",
         .text = &input->record.format},
    };
    input->channel = -1;
    input->record.command = input->command;
    add_rate_options(syntax, &input->rates, MCODE_MIN_SAMPLES_PER_CHIP);
    add_options(syntax, options, MCODE_COUNT(options));
    add_radio_options(syntax, &input->settings);
}

/* --freq and --offset together state the centre, whatever the recording says. */
static bool settle_centre(rx_input *input, mcode_error *error)
{
    const double signal = input->settings.frequency;
    const double possible = input->recording->possible_frequency;
    const double rate =
        fmax(input->rates.sample_rate, input->rates.chip_rate * fmax(input->rates.per_chip, 2));
    const double stated = input->recording->info.frequency;
    input->is_centre_given = signal > 0 && !isnan(input->rates.offset);
    /* A --freq within the band round a number in the name shows that this is the centre. */
    if (stated == 0 && signal > 0 && possible > 0 && !input->is_centre_given &&
        fabs(signal - possible) < rate / 2) {
        input->rates.offset = signal - possible;
        input->is_centre_given = true;
    }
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

static bool check_if_real(const rx_input *input, mcode_error *error)
{
    return !input->recording->info.is_real ||
           check_real_offset(&input->rates, input->recording->file.name, error);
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
    const mcode_sample_format format = input->recording->layout.format;
    input->source = (rx_source){input->recording->file.is_regular ? RX_FROM_FILE : RX_FROM_PIPE,
                                format, mcode_decoding_scale(format)};
    return check_if_real(input, error);
}

/* Returns the range that a radio needs, as far as its band and an eighth of the memory allow. */
static double cover_crystals(const rx_input *input)
{
    const mcode_rates *rates = &input->rates;
    const double wanted = CRYSTAL_ERROR * input->settings.frequency / rates->chip_rate;
    const double most = fmin(rates->per_chip / 2, mcode_affordable_cfo() / 8);
    if (wanted > most)
        fprintf(stderr,
                "multicode %s: warning: the carrier is searched for within only %.0f Hz, which is "
                "%.2g ppm of --freq; %s widens that\n",
                input->command, most * rates->chip_rate, 1e6 * CRYSTAL_ERROR * most / wanted,
                most < rates->per_chip / 2 ? "--max-cfo" : "a higher --rate");
    return fmin(wanted, most);
}

/* A number is in Hz if it says so, or has a prefix, or is too large to be anything else. */
static bool settle_max_cfo(rx_input *input, mcode_error *error)
{
    const mcode_rates *rates = &input->rates;
    const double most = rates->per_chip / 2;
    const char *text = input->max_cfo_text;
    if (!text) {
        input->max_cfo = fmax(input->recording ? 0 : cover_crystals(input), MCODE_MAX_CFO);
        return true;
    }
    const char *unit = text;
    double value = 0;
    if (!scan_number(&unit, &value) || value < 0 ||
        (*unit && strcasecmp(unit + (*unit == ' '), "Hz") != 0))
        return MCODE_INVALID(error,
                             "--max-cfo must be a number of cycles per chip from 0, or of Hz as in "
                             "20kHz, not '%.100s'",
                             text);
    const bool is_hz = *unit || strpbrk(text, "kMG") || mcode_rates_is_hz(rates, value);
    if (is_hz && (rates->chip_rate == 0 || input->lacks_rate))
        return MCODE_INVALID(error, "--max-cfo in Hz needs --rate and --chip-rate");
    input->max_cfo = is_hz ? value / rates->chip_rate : value;
    return input->max_cfo <= most ||
           MCODE_INVALID(error,
                         "--max-cfo must lie within the input's band, which ends at %.10g %s; a "
                         "higher sample rate widens it",
                         is_hz ? rates->sample_rate / 2 : most, is_hz ? "Hz" : "cycles per chip");
}

bool rx_input_open(rx_input *input, mcode_file_set *files, mcode_error *error)
{
    if (mcode_is_radio(input->name)) {
        if (input->channel >= 0 || (input->format && !input->record.name))
            return MCODE_INVALID(error, "--channel and --format are for recordings, not radios");
        input->record.format = input->record.format ? input->record.format : input->format;
        input->settings.channels = input->antennas = MCODE_MAX(input->antennas, 1);
        if (!open_radio(&input->radio, input->name, input->settings, &input->rates, error))
            return false;
        input->centre = input->radio.frequency;
        input->source = (rx_source){RX_FROM_RADIO, input->radio.format, input->radio.quirks.scale};
    } else if (!open_recording(input, files, error)) {
        return false;
    }
    input->offset = input->rates.offset;
    if (!settle_max_cfo(input, error))
        return false;
    if (input->duration > 0 && input->rates.sample_rate == 0)
        return MCODE_INVALID(error, "--duration needs --rate");
    if (!input->record.name)
        return !input->record.format || MCODE_INVALID(error, "--record-format needs --record");
    const mcode_sample_layout layout = layout_of(&input->rates, input->antennas);
    return rx_record_plan(&input->record, &layout, &input->source, files, error);
}

bool rx_input_start(rx_input *input, mcode_error *error)
{
    const double wait = fmax(input->radio.start_time - mcode_read_clock(CLOCK_REALTIME), 0);
    input->deadline =
        input->duration > 0 ? mcode_seconds() + wait + input->duration + DEADLINE_GRACE : INFINITY;
    mcode_recorder *recorder = &input->record.recorder;
    return (!input->record.name || (mcode_recorder_start(recorder, input->centre, error) &&
                                    mcode_recorder_use_thread(recorder, error))) &&
           (input->recording || mcode_radio_reader_start(&input->reader, &input->radio, error));
}

/* `is_broken` is set if the samples do not follow on from those before. */
static bool read_radio(rx_input *input, bool *is_broken, mcode_error *error)
{
    mcode_radio_batch batch;
    /* A radio that has fallen silent is left to fail, so that the cause is told. */
    if (stop_signal || (input->count > 0 && mcode_seconds() > input->deadline))
        mcode_radio_reader_stop(&input->reader);
    if (!mcode_radio_reader_next(&input->reader, &batch, error))
        return false;
    memcpy(input->samples, batch.samples, sizeof batch.samples);
    input->count = batch.count;
    input->time = batch.time;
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
        if (input->record.name)
            mcode_recorder_set_rates(&input->record.recorder, rates->sample_rate, rates->chip_rate);
    }
    if (info->channels > input->antennas && input->channel < 0)
        fprintf(stderr, "multicode %s: warning: %s has %d channels; --antennas 2 uses two\n",
                input->command, input->recording->file.name, info->channels);
}

/* A capture that starts when it was due is no break. */
static bool follow_time(rx_input *input)
{
    const mcode_recording_info *info = &input->recording->info;
    const double rate = input->rates.sample_rate;
    const mcode_time due = rx_input_locate(input, input->sample_count).time;
    const double since = (double)(input->sample_count - info->capture_start);
    input->time = mcode_time_after(info->capture_time, rate > 0 ? since / rate : NAN);
    const bool is_new = info->capture_start != input->capture_start;
    input->capture_start = info->capture_start;
    return is_new && !(due.is_known && input->time.is_known &&
                       fabs(mcode_seconds_between(due, input->time)) * rate < 0.5);
}

static bool read_recording(rx_input *input, bool *is_broken, mcode_error *error)
{
    const mcode_recording_info *info = &input->recording->info;
    const bool was_described = input->recording->is_described;
    if (stop_signal ||
        !mcode_recording_read_within(input->recording, PAUSE_SECONDS, MCODE_SAMPLE_BATCH,
                                     input->samples, &input->count, error))
        return false;
    if (!was_described && input->recording->is_described) {
        adopt_late_rate(input);
        if (!check_if_real(input, error))
            return false;
    }
    *is_broken = input->count > 0 && follow_time(input);
    if (input->count == 0 || input->is_centre_given)
        return !info->has_ended;
    *is_broken |= info->frequency != input->centre;
    input->centre = info->frequency;
    if (input->settings.frequency > 0 && info->frequency != 0)
        input->offset = input->settings.frequency - info->frequency;
    return true;
}

/* Returns the number that the first of the samples has in the copy. */
static uint64_t keep_samples(rx_input *input, bool is_broken)
{
    rx_record *record = &input->record;
    mcode_recorder *recorder = &record->recorder;
    const uint64_t first = recorder->samples;
    is_broken |= record->is_dropping;
    if (!rx_record_admits(record, &input->source, input->count))
        return MCODE_NOT_RECORDED;
    if (is_broken && first > 0)
        mcode_recorder_add_capture(recorder, input->centre);
    mcode_recorder_set_time(recorder, input->time);
    input->ended |= !mcode_recorder_write(recorder, input->samples, input->count, &input->failure);
    return first;
}

bool rx_input_next(rx_input *input)
{
    bool is_broken = false;
    if (input->ended ||
        !(input->recording ? read_recording : read_radio)(input, &is_broken, &input->failure))
        return false;
    if (input->duration > 0) {
        const double left =
            round(input->duration * input->rates.sample_rate) - (double)input->sample_count;
        input->ended = left <= (double)input->count;
        input->count = input->ended ? (size_t)left : input->count;
    }
    if (input->count == 0)
        return true;
    const uint64_t first = input->sample_count;
    const uint64_t recorded = input->record.name ? keep_samples(input, is_broken) : first;
    mcode_timeline_add(&input->timeline, (mcode_timeline_mark){first, input->time, recorded},
                       is_broken, input->rates.sample_rate);
    input->sample_count += input->count;
    return true;
}

mcode_timeline_mark rx_input_locate(const rx_input *input, uint64_t sample)
{
    mcode_timeline_mark mark =
        mcode_timeline_at(&input->timeline, sample, input->rates.sample_rate);
    mark.recorded = input->record.name ? mark.recorded : sample;
    return mark;
}

double rx_input_offset(const rx_input *input, bool mirrored)
{
    return (input->source.format.is_real && mirrored ? -1 : 1) * mcode_rates_offset(&input->rates);
}

static void print_range(const rx_input *input, double cycles_per_chip)
{
    fprintf(stderr, " %.4g cycles per chip", cycles_per_chip);
    if (input->rates.chip_rate > 0 && !input->lacks_rate && !input->lacks_chip_rate)
        fprintf(stderr, " (%.0f Hz)", cycles_per_chip * input->rates.chip_rate);
}

void rx_input_explain_silence(const rx_input *input, const char *thing, const char *more_advice)
{
    const double wider = mcode_short_preamble_cfo(input->max_cfo);
    fprintf(stderr, "multicode %s: the carrier was searched for within", input->command);
    print_range(input, wider);
    if (wider > input->max_cfo) {
        fputs(", but that of the uplink and the longest preambles within", stderr);
        print_range(input, input->max_cfo);
    }
    fputs("; --max-cfo widens that\n", stderr);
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
    return input->record.name ? mcode_metadata_of_recorder(&input->record.recorder)
                              : mcode_metadata_of_recording(input->recording, &layout);
}

void rx_input_close(rx_input *input, mcode_error *error)
{
    mcode_radio_reader_release(&input->reader);
    mcode_radio_close(&input->radio);
    if (error->status == MCODE_OK)
        *error = input->failure;
    rx_record_close(&input->record, error);
    mcode_recording_destroy(input->recording);
}
