/* Recordings by which the receiver's speed is measured. Each can be played in a loop. */
#ifndef MCODE_SIM_WORKLOAD_H
#define MCODE_SIM_WORKLOAD_H

#include <multicode/receiver.h>

typedef struct {
    const char *name;
    const char *mode;
    const char *fec;
    int spreading_factor;
    int users;
    size_t packets; /* of each user, back to back */
    double ebn0_db;
    double cfo;
    double clock_ppm;
    size_t kept_samples;      /* if not 0, each burst is cut off there */
    const char *interference; /* as a channel takes it, over the noise; or NULL */
    const char *preset;       /* in place of the mode, with its packets */
    bool qpsk;
    int code_count;      /* or 0 */
    mcode_path paths[3]; /* all 0 for a direct one */
    double lost_share;   /* that is allowed */
    /* If not 0, the samples have 8 bits, there are this many in a chip, and the signal has an
     * offset. */
    double radio_ratio;
    double offset;
} mcode_workload_kind;

enum { MCODE_WORKLOAD_BYTES = 256 };

/* Noise, each single-user mode at its defaults, and then special cases. False past the last. */
bool mcode_workload_kind_at(size_t index, mcode_workload_kind *kind);

typedef struct {
    mcode_workload_kind kind;
    mcode_complex *samples; /* two a chip, unless they are a radio's */
    int8_t *raw;            /* those, as it gives them */
    size_t count;
    size_t burst_samples;
    size_t packets; /* that can be received */
    size_t payload_bytes;
    uint8_t payload[MCODE_MAX_PACKET_BYTES];
    mcode_transmitter *transmitter; /* the last user's */
    mcode_receiver *receiver;
    size_t delivered;
} mcode_workload;

/* `load` does not move. It must be released also after a failure. */
bool mcode_workload_init(mcode_workload *load, const mcode_workload_kind *kind, int threads,
                         mcode_error *error);
void mcode_workload_release(mcode_workload *load);

/* Makes one burst, and returns its length. */
size_t mcode_workload_send(mcode_workload *load, mcode_complex *samples);
/* Receives the recording `loops` times over, as one stream. Returns true if enough arrived. */
bool mcode_workload_receive(mcode_workload *load, size_t loops);
/* The loops that fill so many of the receiver's chunks. */
size_t mcode_workload_loops(const mcode_workload *load, int chunks);

#endif
