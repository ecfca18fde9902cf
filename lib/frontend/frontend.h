/* The front end keeps the recent input at two samples a chip, and cuts interference out of it
 * before its reader sees it. A position counts chips from the start of the stream.
 *
 * No filter can tell a strong burst's slow chirp, or the peaks of its channel, from interference,
 * nor a pulse from a step of the radio's gain. So both guesses can be taken back: what was cut can
 * be filtered again, and a step is undone only in the samples that a reader asks for. All that it
 * decides depends on the stream and on its reader's calls, and not on how the input is cut. */
#ifndef MCODE_FRONTEND_FRONTEND_H
#define MCODE_FRONTEND_FRONTEND_H

#include "frontend/cut_rule.h"
#include "frontend/input_stage.h"

typedef struct mcode_frontend mcode_frontend;

/* The reader will not go back before `oldest`, and is to be called again no later than `limit`. */
typedef struct {
    int64_t oldest;
    int64_t limit;
} mcode_reader_range;

typedef struct {
    mcode_input_config input;   /* Without a rate, its samples have been through an input stage. */
    size_t most_chips;          /* The reader never needs more at once. */
    size_t refilter_chips;      /* It never filters a stretch again that lies further back. */
    int64_t lead_chips;         /* This much silence lies before position 0. */
    double band_share;          /* The wanted signal fills this share of the sample rate. */
    mcode_cut_rule search_rule; /* It holds while no signal is protected. */
    /* The wanted signal has a steady level, so it shows a step of the gain even without noise. */
    bool has_steady_signal;
    /* It is called with `reader` whenever more has been released, and reads all that it can. */
    mcode_reader_range (*read_on)(void *reader);
    void *reader;
} mcode_frontend_config;

/* Returns NULL if memory is short. A reset must follow. */
mcode_frontend *mcode_frontend_create(const mcode_frontend_config *config, mcode_arena *arena);
/* Starts a stream, of which nothing past `limit` is released before the reader's first call. */
void mcode_frontend_reset(mcode_frontend *frontend, int64_t limit);
/* It must have an input stage. */
bool mcode_frontend_set_offset(mcode_frontend *frontend, double offset, mcode_error *error);
/* Without an input stage, it takes up to MCODE_INPUT_PIECE samples of each antenna. */
void mcode_frontend_push(mcode_frontend *frontend, const mcode_complex *const *samples,
                         size_t count);
/* Ends the stream, and releases all of it. What is pushed after this is passed on unfiltered. */
void mcode_frontend_flush(mcode_frontend *frontend);
/* At least this many samples must be pushed before the reader's `limit` can be reached. */
size_t mcode_frontend_room(const mcode_frontend *frontend);

/* The positions from `first` up to `end` can be read. */
typedef struct {
    size_t antennas;
    int64_t first;
    int64_t end;
    bool has_ended;
} mcode_sample_span;

/* The result stays up to date for as long as the front end lasts. */
const mcode_sample_span *mcode_frontend_span(const mcode_frontend *frontend);

/* Returns true once nothing before `position` is still to come. */
static inline bool mcode_span_reaches(const mcode_sample_span *span, int64_t position)
{
    return span->has_ended || span->end >= position;
}

/* Goes back to the search rule, and filters by it again from `position` on. */
void mcode_frontend_search_from(mcode_frontend *frontend, int64_t position);
/* From now on, the cuts at this antenna leave such a signal in, beside those protected before. */
void mcode_frontend_protect(mcode_frontend *frontend, size_t antenna, mcode_signal_levels levels);
/* A burst ends at `position`, and the stream may too, so the filter does not linger before it. */
void mcode_frontend_expect_end(mcode_frontend *frontend, int64_t position);
/* The latest cuts were of the wanted signal, so the filter need not linger. */
void mcode_frontend_stop_lingering(mcode_frontend *frontend);

/* Returns whether anything between two positions was ever cut, and can be put back. */
bool mcode_frontend_can_refilter(const mcode_frontend *frontend, int64_t from, int64_t to);
/* Puts that back, and cuts it by the present rule. Returns whether anything is still cut. */
bool mcode_frontend_refilter(mcode_frontend *frontend, int64_t from, int64_t to);
/* Does the same by the search rule, but to this extent and with no residue. */
bool mcode_frontend_refilter_to(mcode_frontend *frontend, int64_t from, int64_t to,
                                mcode_cut_extent extent);
/* Filters what passed between two positions while the filter rested, in case another signal was too
 * weak to start it. Nothing after `to` is read. */
void mcode_frontend_filter_rested(mcode_frontend *frontend, int64_t from, int64_t to);

/* How one antenna's samples are to be read. */
typedef struct {
    size_t antenna;
    int64_t horizon; /* From this position on, and outside the span, all reads as 0. */
    float scale;
    /* The steps of the radio's gain after the first of these, and up to the second, are undone. */
    int64_t steps_from;
    int64_t steps_to;
    /* Unless this is 0, a surge over this power of a chip, before the scale, is weighted down. */
    float usual_power;
} mcode_sample_view;

/* Writes the even and the odd samples of `count` chips. Returns their energy, which may have
 * overflowed. */
float mcode_frontend_read(const mcode_frontend *frontend, const mcode_sample_view *view,
                          int64_t position, size_t count, mcode_complex *even, mcode_complex *odd);
/* Adds to `even` and `odd` what was cut from them in frequency. */
void mcode_frontend_add_removed(const mcode_frontend *frontend, size_t antenna, int64_t position,
                                size_t count, mcode_complex *even, mcode_complex *odd);
/* Adds `count` outputs of an FIR filter to the even or odd samples, as the view would read them,
 * unless some lie outside the span. The next MCODE_LANES outputs must be 0. */
void mcode_frontend_add(mcode_frontend *frontend, const mcode_sample_view *view, size_t odd,
                        int64_t position, size_t count, const mcode_complex *chips,
                        const mcode_complex *taps, size_t tap_count);

/* Returns the mean weight that the cuts left to a white signal's amplitude in a stretch. */
float mcode_frontend_kept(const mcode_frontend *frontend, size_t antenna, int64_t from, int64_t to);
/* Returns the same for the view's weighting of surges. */
float mcode_frontend_surge_weight(const mcode_frontend *frontend, const mcode_sample_view *view,
                                  int64_t from, int64_t to);
/* Sums what was cut between two positions, at all antennas together. */
mcode_cut_total mcode_frontend_cuts(const mcode_frontend *frontend, int64_t from, int64_t to);

typedef struct {
    size_t count;
    double gain; /* This is the product of their amplitudes. */
} mcode_gain_steps;

/* Returns the steps that the view undoes up to `position`. */
mcode_gain_steps mcode_frontend_steps(const mcode_frontend *frontend, const mcode_sample_view *view,
                                      int64_t position);

#endif
