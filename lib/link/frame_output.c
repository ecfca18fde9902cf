#include "link/frame_output.h"

#include "dsp/vectors.h"

#include <stdio.h>
#include <string.h>

/* Echoes past the taps are worth a message from this share of the channel's energy on, if all the
 * known chips together show them at an SNR that noise does not reach. */
#define NOTABLE_ECHO 0.01
#define CERTAIN_ECHO_SNR 25.0
#define NOTABLE_NOISE_CHANGE 0.1

_Static_assert((int)MCODE_EQUIVALENT_TAPS <= (int)MCODE_MAX_SYNC_TAPS, "an estimate holds them");

bool mcode_frame_output_init(mcode_frame_output *output, const mcode_sync_input *input,
                             mcode_tracker *tracker, mcode_equalizer *equalizer, size_t max_chips,
                             mcode_arena *arena)
{
    const size_t blocks = max_chips / MCODE_MIN_BLOCK + 2;
    output->input = input;
    output->tracker = tracker;
    output->model = mcode_tracker_model(tracker);
    output->equalizer = equalizer;
    mcode_frame_output_reset(output);
    MCODE_TAKE(arena, output->chips, max_chips);
    MCODE_TAKE(arena, output->estimates, blocks);
    MCODE_TAKE(arena, output->marks, 2 * blocks);
    return !arena->failed;
}

void mcode_frame_output_reset(mcode_frame_output *output)
{
    output->channel = (mcode_equivalent_channel){.described = output->input->config.taps};
}

/* Returns the mean energy of a chip of power 1, over the noise. */
static double mean_energy(const mcode_burst_model *model, size_t count)
{
    double sum = 1e-12;
    for (size_t i = 0; i < count; i++) {
        mcode_block_filter filter;
        mcode_burst_model_filter_at(model, &model->blocks[i], 0, &filter);
        sum += mcode_block_filter_energy(model, &filter);
    }
    return sum / (double)count;
}

void mcode_frame_output_begin(mcode_frame_output *output, const mcode_frame *frame,
                              const char *mode, size_t burst_chips, double level)
{
    const mcode_burst_model *model = output->model;
    const size_t count = model->block_count;
    mcode_tracker_pool_noise(output->tracker);
    const double energy = mean_energy(model, count);
    double known = 0;
    for (size_t i = 0; i < MCODE_MIN(count, (size_t)MCODE_MAX_REFINED_BLOCKS / 2); i++)
        known += mcode_block_known_chips(model, count - 1 - i);
    output->notable_echo =
        fmax(NOTABLE_ECHO * energy, CERTAIN_ECHO_SNR / (MCODE_CHIP_POWER * known));
    output->level = (float)level;
    output->scale = (float)(level / sqrt(energy));

    output->measured.burst = (mcode_burst){.mode = mode};
    mcode_burst_report_measure(&output->measured, model, burst_chips,
                               output->input->config.samples_per_chip);
    if (strcmp(mode, "code") == 0)
        mcode_burst_report_time_by_peak(&output->measured, model,
                                        output->input->config.samples_per_chip);
    mcode_burst *burst = &output->measured.burst;
    burst->cfo += output->input->band_offset;
    burst->interference.frequency +=
        burst->interference.time_share > 0 ? output->input->band_offset : 0;
    burst->snr_db = mcode_to_db(MCODE_CHIP_POWER * energy);
    burst->silence_snr_db = burst->snr_db - mcode_silence_db(model, model->blocks[0].noise);
    output->report = (mcode_frame_report){
        .frame = *frame,
        .burst = &output->measured.burst,
        .tap_count = output->input->equalizes ? 1 : output->channel.described,
        .taps_needed = 1,
        .estimates = output->estimates,
        .marks = output->marks,
    };
    output->report.frame.chips = output->chips;
    output->report.frame.chip_count = 0;
}

static mcode_channel_estimate *add_estimate(mcode_frame_output *output, double noise_variance)
{
    mcode_channel_estimate *estimate = &output->estimates[output->report.estimate_count++];
    *estimate = (mcode_channel_estimate){output->report.frame.chip_count, noise_variance, {1}};
    return estimate;
}

static void describe_channel(mcode_frame_output *output)
{
    const mcode_chip_response *response = &output->channel.response;
    const size_t count = MCODE_MIN(output->channel.described, response->length);
    const double left_out =
        response->precursors + mcode_energy(response->taps + count, response->length - count);
    mcode_channel_estimate *estimate =
        add_estimate(output, (double)output->scale * output->scale *
                                 (1 + MCODE_CHIP_POWER * left_out) / output->kept);
    mcode_scale(response->taps, output->scale / output->level, estimate->taps, count);
    const size_t needed =
        mcode_trimmed_length(response->taps, response->length, output->notable_echo);
    output->report.taps_needed = MCODE_MAX(output->report.taps_needed, needed);
}

static void read_equalized(mcode_frame_output *output, size_t block, size_t count,
                           mcode_complex *chips)
{
    const size_t known = output->report.estimate_count;
    mcode_chip_quality quality;
    mcode_equalize(output->equalizer, output->model, block, count, MCODE_RAKE_AND_FILTER, 0, chips,
                   &quality);
    mcode_scale(chips, output->level, chips, count);
    const double variance = (double)output->level * output->level * quality.error_variance;
    if (!known ||
        fabs(variance / output->estimates[known - 1].noise_variance - 1) > NOTABLE_NOISE_CHANGE)
        add_estimate(output, variance);
}

void mcode_frame_output_read(mcode_frame_output *output, size_t block, size_t count,
                             mcode_complex *chips)
{
    const mcode_burst_model *model = output->model;
    if (output->input->equalizes) {
        read_equalized(output, block, count, chips);
        return;
    }
    const float kept = mcode_block_kept(model, &model->blocks[block]);
    const bool has_moved =
        output->report.estimate_count == 0 ||
        !mcode_equivalent_channel_fits(&output->channel, model, &model->blocks[block]);
    if (has_moved)
        mcode_equivalent_channel_design(&output->channel, model, &model->blocks[block],
                                        output->report.frame.is_packet);
    if (has_moved || fabsf(kept / output->kept - 1) > NOTABLE_NOISE_CHANGE) {
        output->kept = kept;
        describe_channel(output);
    }
    mcode_equivalent_channel_read(&output->channel, output->equalizer, model, block, count,
                                  output->scale, chips);
}

void mcode_frame_output_append(mcode_frame_output *output, const mcode_complex *chips, size_t count,
                               size_t place)
{
    mcode_frame_report *report = &output->report;
    const mcode_burst_model *model = output->model;
    if (count == 0)
        return;
    const mcode_block *block = &model->blocks[place / model->block_chips];
    const double from_middle =
        (double)(place % model->block_chips) / (double)model->block_chips - 0.5;
    const double position =
        block->time + block->drift * from_middle + output->measured.earliest_delay + (double)place;
    output->marks[report->mark_count++] = (mcode_time_mark){
        report->frame.chip_count, position * output->input->config.samples_per_chip};
    memcpy(output->chips + report->frame.chip_count, chips, count * sizeof *chips);
    report->frame.chip_count += count;
}

void mcode_frame_output_finish(mcode_frame_output *output, bool ok, const char *problem)
{
    mcode_frame_report *report = &output->report;
    output->measured.burst.ok = ok;
    report->problem = problem;
    report->frame.chips = ok ? report->frame.chips : NULL;
    if (!problem && report->taps_needed > report->tap_count) {
        snprintf(output->problem, sizeof output->problem,
                 "the echoes need %zu taps, but taps is %zu, so the later ones count as noise",
                 report->taps_needed, report->tap_count);
        report->problem = output->problem;
    }
    output->input->config.on_frame(output->input->config.context, report);
}
