/* Builds a synchroniser's frame from blocks whose channel has been smoothed, and hands it over. */
#ifndef MCODE_LINK_FRAME_OUTPUT_H
#define MCODE_LINK_FRAME_OUTPUT_H

#include "link/burst_report.h"
#include "link/sync_input.h"
#include "sync/equivalent_channel.h"
#include "sync/tracker.h"

typedef struct {
    const mcode_sync_input *input;
    mcode_tracker *tracker;
    const mcode_burst_model *model;
    mcode_equalizer *equalizer;
    mcode_equivalent_channel channel;

    mcode_complex *chips; /* the owner fills these, and counts them in the report's frame */
    mcode_channel_estimate *estimates;
    mcode_time_mark *marks;
    mcode_frame_report report;
    mcode_burst_report measured;
    char problem[256];
    double notable_echo; /* its energy, in the equivalent channel */
    float kept;          /* of the signal, after interference, in the latest estimate */
    float level;         /* of the output's chips, against the model's */
    float scale;         /* from the equivalent channel to the output */
} mcode_frame_output;

/* `output` starts zeroed, and what it is given outlives it. */
bool mcode_frame_output_init(mcode_frame_output *output, const mcode_sync_input *input,
                             mcode_tracker *tracker, mcode_equalizer *equalizer, size_t max_chips,
                             mcode_arena *arena);
/* Forgets the channel of the frames so far. */
void mcode_frame_output_reset(mcode_frame_output *output);

/* Starts a frame from the blocks that the tracker has taken in, of a burst of `burst_chips`. */
void mcode_frame_output_begin(mcode_frame_output *output, const mcode_frame *frame,
                              const char *mode, size_t burst_chips, double level);

/* Writes the first `count` chips of a block to `chips`. Where the channel has moved, it describes
 * it anew, from the frame's next chip on. */
void mcode_frame_output_read(mcode_frame_output *output, size_t block, size_t count,
                             mcode_complex *chips);

/* Adds chips to the frame, the first of which is `place` of the model's. */
void mcode_frame_output_append(mcode_frame_output *output, const mcode_complex *chips, size_t count,
                               size_t place);

/* Calls the handler, with the chips only if they are `ok`. `problem` may be NULL if they are. */
void mcode_frame_output_finish(mcode_frame_output *output, bool ok, const char *problem);

#endif
