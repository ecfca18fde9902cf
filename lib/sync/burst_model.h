/* The estimates of one burst: its chips, and the channel block by block. The model predicts the
 * samples, and what it fails to predict is what tracking and cancelling work from. Only its tracker
 * changes it, so other folders see it through a pointer to const. */
#ifndef MCODE_SYNC_BURST_MODEL_H
#define MCODE_SYNC_BURST_MODEL_H

#include "frontend/frontend.h"
#include "sync/lock_detector.h"
#include "sync/response.h"

/* These are shares of the input's power at the preamble. They keep the estimates finite. */
#define MCODE_LEAST_NOISE 1e-7F
#define MCODE_MOST_POWER 1e12
#define MCODE_POWER_MARGIN 1.5 /* It allows for what is not known of a signal's power. */

enum {
    MCODE_MIN_BLOCK = 256,
    MCODE_MAX_BLOCK = 8192,
    MCODE_EQUALIZER_REACH = 48, /* Its filter takes in this many chips on each side. */
    /* No block looks further than this past its own chips. */
    MCODE_MODEL_MARGIN = MCODE_EQUALIZER_REACH + MCODE_RESPONSE_CHIPS,
    MCODE_CHIP_MARGIN = 2 * MCODE_MODEL_MARGIN, /* The expected chips have this on each side. */
    MCODE_LOOK_BACK = 4 * MCODE_MODEL_MARGIN,   /* The model may read this far before a lock. */
    MCODE_MODEL_SPAN = MCODE_MAX_BLOCK + 2 * MCODE_MODEL_MARGIN,
};

typedef struct {
    double time;      /* The burst's chip n, if it is of this block, lies at position time + n. */
    double drift;     /* `time` changes by this from one block to the next. */
    double phase;     /* The carrier has this unwrapped phase at the block's middle. */
    double frequency; /* It turns by this many radians a chip. */
    mcode_paths paths;
    float noise[MCODE_MAX_ANTENNAS]; /* This is the variance in the signal's band. */
    /* Interference and its removal have left this share of the signal's amplitude. The samples are
     * read divided by it, so the noise of the moment is `noise` over it. */
    float kept[MCODE_MAX_ANTENNAS];
    float usual_power[MCODE_MAX_ANTENNAS]; /* It is the view's, and 0 unless there are surges. */
    float chip_variance;                   /* This share of the expected chips' power is unknown. */
    float signal[MCODE_MAX_ANTENNAS];      /* This energy of a chip was last measured. */
    float residual[MCODE_MAX_ANTENNAS];    /* This much else was in the band then. */
    float crest; /* The residual's strongest 8 chips had this many times its mean power. */
} mcode_block;

/* What kind of decisions the expected chips are. */
typedef struct {
    bool are_softened; /* They lie nearer to 0 than the true means. */
    bool are_weak;     /* They are so unsure that they show only a part of the model's error. */
    float qpsk_chips;  /* A symbol has this many chips, if those are on both I and Q. */
    float pilot_share;
    bool survive_erasures; /* So a surge of noise that the front end has left is weighted down. */
} mcode_decision_model;

/* A part of a burst whose chips are found in one way, such as a header. */
typedef struct {
    size_t first_block;
    size_t end_chip;
    mcode_decision_model decisions;
    mcode_pilots pilots;
    double chips_per_bit; /* Unless this is 0, the lock is tested on the Eb/N0 of each block. */
    double ample_snr;     /* Unless this is 0, the tracker may coast from this SNR of a chip on. */
} mcode_stretch;

typedef struct {
    mcode_frontend *frontend;
    const mcode_pulse *pulse;
    size_t antennas;
    bool is_residual; /* The burst is subtracted before each cut, so it loses nothing. */
    bool is_exact;    /* No filter is shortened or used again, and every block is measured. */
    const mcode_preamble *preamble; /* It is NULL for a signal without one. */
    mcode_complex *chips;           /* The tracker's user writes the expected chips here. */
    size_t known_chips;
    mcode_stretch stretch;
    size_t block_chips;
    const mcode_block *blocks;
    size_t read_blocks;              /* The user has been asked for the chips of this many. */
    size_t block_count;              /* This many have been tracked. */
    float scale[MCODE_MAX_ANTENNAS]; /* It brings the input to a power near 1. */
    int64_t horizon;                 /* These three are those of the views of the samples. */
    int64_t steps_from;
    int64_t steps_to;
    mcode_lock_detector lock;
    size_t linewidth; /* These are the likeliest hypotheses on the carrier and on the gains. */
    size_t doppler;
    bool has_drifted;    /* The carrier's frequency has been seen to move. */
    bool has_moved_fast; /* One of the hypotheses has been among the widest. */
    struct mcode_model_workspace *work;
} mcode_burst_model;

static inline float mcode_block_kept(const mcode_burst_model *model, const mcode_block *block)
{
    return (block->kept[0] + block->kept[model->antennas - 1]) / 2;
}

/* Returns the SNR of a chip, as last measured. */
static inline double mcode_block_snr(const mcode_burst_model *model, const mcode_block *block)
{
    double snr = 0;
    for (size_t antenna = 0; antenna < model->antennas; antenna++)
        snr += block->signal[antenna] / block->residual[antenna];
    return snr;
}

static inline double mcode_block_known_chips(const mcode_burst_model *model, size_t block)
{
    const mcode_pilots *pilots = &model->stretch.pilots;
    return (double)(pilots->count && block >= pilots->first_block ? pilots->count
                                                                  : model->block_chips);
}

static inline mcode_sample_view mcode_burst_model_view(const mcode_burst_model *model,
                                                       size_t antenna)
{
    return (mcode_sample_view){antenna,           model->horizon,  model->scale[antenna],
                               model->steps_from, model->steps_to, 0};
}

/* Returns the power in the input, at `position`, of what has a power of 1 in the model. */
double mcode_burst_model_unit(const mcode_burst_model *model, size_t antenna, int64_t position);
/* Returns the noise that the quieter of some measured blocks show. */
float mcode_burst_model_noise(const mcode_burst_model *model, size_t first, size_t count,
                              size_t antenna);

/* A block's channel, ready for filtering. */
typedef struct {
    const mcode_block *block;
    double middle;   /* The block's phase holds at this chip. */
    double fraction; /* This fraction of its time is part of the response. */
    size_t first;    /* The response is 0 but for `taps` chips from this one. */
    size_t taps;
    mcode_response response[MCODE_MAX_ANTENNAS];
    mcode_response turn; /* This is the carrier's phase along the response. */
} mcode_block_filter;

/* The first is for any block whose phase holds at chip `middle`. The second is for one of the
 * model's own, whose `kept` it brings up to date. */
void mcode_burst_model_filter_at(const mcode_burst_model *model, const mcode_block *block,
                                 double middle, mcode_block_filter *filter);
void mcode_burst_model_filter(const mcode_burst_model *model, size_t block,
                              mcode_block_filter *filter);

/* Returns the energy of its response over the noise, summed over the antennas. */
double mcode_block_filter_energy(const mcode_burst_model *model, const mcode_block_filter *filter);

/* Adds to the front end's samples what `count` chips of one block become through its channel. */
void mcode_burst_model_add(const mcode_burst_model *model, const mcode_block_filter *filter,
                           size_t first_chip, const mcode_complex *chips, size_t count, float gain);

#endif
