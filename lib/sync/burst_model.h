/* The estimates of one burst: its chips, and the channel block by block. The model
 * predicts the samples, and what it fails to predict is what tracking and cancelling work from. */
#ifndef MCODE_SYNC_BURST_MODEL_H
#define MCODE_SYNC_BURST_MODEL_H

#include "frontend/excision.h"
#include "sync/response.h"

/* Against the input's power at the preamble. They keep the estimates finite whatever follows it. */
#define MCODE_LEAST_NOISE 1e-7F
#define MCODE_MOST_POWER 1e12

enum {
    MCODE_MIN_BLOCK = 256,
    MCODE_FINEST_BLOCK = 64, /* for a second try at a burst whose carrier moves fast */
    MCODE_MAX_BLOCK = 8192,
    MCODE_EQUALIZER_REACH = 48, /* chips */
    /* No block looks further than this past its own chips. */
    MCODE_MODEL_MARGIN = MCODE_EQUALIZER_REACH + MCODE_RESPONSE_CHIPS,
    MCODE_LOOK_BACK = 4 * MCODE_MODEL_MARGIN, /* chips before a lock that the model may read */
    MCODE_MODEL_SPAN = MCODE_MAX_BLOCK + 2 * MCODE_MODEL_MARGIN,
};

typedef struct {
    double time;      /* the block's chip n of the burst lies at store position time + n */
    double drift;     /* of `time`, from one block to the next */
    double phase;     /* of the carrier at the block's middle, unwrapped */
    double frequency; /* radians per chip */
    mcode_paths paths;
    mcode_complex dc[MCODE_MAX_ANTENNAS];
    float noise[MCODE_MAX_ANTENNAS]; /* variance in the signal's band */
    /* The share of the signal's amplitude that interference and its removal have left. The samples
     * are read divided by it, so the noise of the moment is `noise` over it. */
    float kept[MCODE_MAX_ANTENNAS];
    /* If not 0, the block has surges, and this is the usual energy of a cell in the store. */
    float usual_energy[MCODE_MAX_ANTENNAS];
    float chip_variance;                /* of the expected chips, over a chip's power */
    float signal[MCODE_MAX_ANTENNAS];   /* the energy of a chip, as last measured */
    float residual[MCODE_MAX_ANTENNAS]; /* and all else that was in the band then */
} mcode_block;

/* A block's channel, ready for filtering. */
typedef struct {
    const mcode_block *block;
    double middle;   /* the chip at which `phase` holds */
    double fraction; /* of `time`; it is part of the response */
    size_t first;    /* the response is 0 but for `taps` chips from this one */
    size_t taps;
    mcode_response response[MCODE_MAX_ANTENNAS];
    mcode_response turn; /* the carrier's phase along the response */
} mcode_block_filter;

/* What kind of decisions the expected chips are. */
typedef struct {
    bool are_softened; /* nearer to 0 than the true means */
    bool are_weak;     /* so unsure that a measurement shows only a part of the model's error */
    float qpsk_chips;  /* of a symbol, if those are on both I and Q */
    float pilot_share;
    bool survive_erasures; /* so a surge of noise that the excision has left is weighted down */
} mcode_decision_model;

typedef struct {
    size_t chips;      /* that it rests on */
    float phase_share; /* of an error in the carrier's phase, what it shows */
    mcode_response response[MCODE_MAX_ANTENNAS];
    float noise[MCODE_MAX_ANTENNAS];
    mcode_complex dc_error[MCODE_MAX_ANTENNAS];
} mcode_measurement;

typedef struct {
    const mcode_sample_store *store;
    mcode_excision *excision; /* whose store that is */
    bool is_residual;         /* the burst is subtracted before each cut, so it loses nothing */
    const mcode_preamble *preamble; /* NULL for a signal without one */
    const mcode_pulse *pulse;
    size_t block_chips;
    float scale[MCODE_MAX_ANTENNAS]; /* brings the input to a power near 1 */
    int64_t horizon;                 /* no sample from here on is read */
    mcode_complex *chips;            /* expected values, with a margin on each side */
    size_t known_chips;
    mcode_decision_model decisions;
    bool coloured; /* the chips are correlated, as those of a short code are */
    mcode_pilots pilots;
    mcode_block *blocks;
    mcode_complex rotated[MCODE_MODEL_SPAN];
    mcode_complex samples[2][MCODE_MODEL_SPAN];
    mcode_complex matched[MCODE_MAX_BLOCK];
} mcode_burst_model;

static inline float mcode_block_kept(const mcode_burst_model *model, const mcode_block *block)
{
    return (block->kept[0] + block->kept[model->store->antennas - 1]) / 2;
}

/* Only a packet's bits count, so its filters may be approximate. Other bursts are measured. */
static inline bool mcode_is_packet_model(const mcode_burst_model *model)
{
    return model->preamble && model->preamble->kind == MCODE_PACKET_BURST;
}

/* Of a chip, as last measured. */
static inline double mcode_block_snr(const mcode_burst_model *model, const mcode_block *block)
{
    double snr = 0;
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++)
        snr += block->signal[antenna] / block->residual[antenna];
    return snr;
}

bool mcode_burst_model_init(mcode_burst_model *model, mcode_excision *excision,
                            const mcode_pulse *pulse, size_t max_chips, mcode_arena *arena);

/* Starts a burst with its preamble known, and no path yet. */
void mcode_burst_model_start(mcode_burst_model *model, const mcode_lock *lock);

/* The same for `count` chips that the caller has written, whose level is that at `reference_chip`.
 */
void mcode_burst_model_start_known(mcode_burst_model *model, int64_t position, double frequency,
                                   size_t block_chips, size_t count, size_t reference_chip);

/* Takes the chips from `count` on as unknown. */
void mcode_burst_model_set_known(mcode_burst_model *model, size_t count);

/* For any block whose phase holds at chip `middle`, and for one of the model's own. */
void mcode_burst_model_filter_at(const mcode_burst_model *model, const mcode_block *block,
                                 double middle, mcode_block_filter *filter);
void mcode_burst_model_filter(const mcode_burst_model *model, size_t block,
                              mcode_block_filter *filter);

/* The carrier's phase at a chip of the burst. */
static inline double mcode_block_filter_phase(const mcode_block_filter *filter, int64_t chip)
{
    return filter->block->phase + filter->block->frequency * ((double)chip - filter->middle);
}

/* The FIR taps that turn chips into one antenna's even or odd samples, times `gain`. */
void mcode_block_filter_taps(const mcode_block_filter *filter, size_t antenna, size_t odd,
                             float gain, mcode_complex *taps);

/* Fills `samples` with `count` even and odd samples of one antenna, from where the response to
 * `first_chip` begins. With `cancel`, the expected chips are subtracted; they must have been put in
 * `rotated` by mcode_burst_model_rotate, for the same range. */
void mcode_burst_model_read(mcode_burst_model *model, const mcode_block_filter *filter,
                            size_t antenna, int64_t first_chip, size_t count, bool cancel);
void mcode_burst_model_rotate(mcode_burst_model *model, const mcode_block_filter *filter,
                              int64_t first_chip, size_t count);

/* Measures a block's response with its known chips: at all delays if `wide`, or else around the
 * paths. The block's `chip_variance`, `signal` and `residual` are brought up to date. */
void mcode_burst_model_measure(mcode_burst_model *model, size_t block,
                               const mcode_block_filter *filter, bool wide,
                               mcode_measurement *measurement);

/* The noise that the quieter of some measured blocks show. `scratch` has room for `count`. */
float mcode_burst_model_noise(const mcode_burst_model *model, size_t first, size_t count,
                              size_t antenna, float *scratch);

#endif
