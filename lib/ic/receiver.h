/* What the canceller needs of each kind of receiver. */
#ifndef MCODE_IC_RECEIVER_H
#define MCODE_IC_RECEIVER_H

#include "ic/settings.h"

/* One symbol's window, r[i] of eq. 1, at a level where a mean user's symbol has an energy of 1. */
typedef struct {
    const mcode_complex *chips;
    const mcode_complex *known; /* all users' symbols, if they are training */
    bool adapts;                /* silence does not */
} mcode_ic_window;

typedef enum {
    MCODE_IC_JOINT,
    MCODE_IC_JO_PIC,
    MCODE_IC_JO_SIC,
    MCODE_IC_PIC,
    MCODE_IC_SIC,
    MCODE_IC_PIC_SCALED,
    MCODE_IC_SIC_SCALED,
    MCODE_IC_EM,
    MCODE_IC_LINEAR,
    MCODE_IC_RAKE,
    MCODE_IC_KINDS
} mcode_ic_kind;

#define MCODE_IC_NAMES                                                                             \
    "joint", "jo-pic", "jo-sic", "pic", "sic", "pic-scaled", "sic-scaled", "em", "linear", "rake"

enum { MCODE_IC_DEFAULT_STAGES = 3 };

typedef struct {
    /* Returns its state, which is complete unless the arena has failed. `settings` outlives it. */
    void *(*create)(const mcode_ic_settings *settings, mcode_ic_kind kind, mcode_arena *arena);
    /* Forgets everything, and takes a packet's first window. */
    void (*start)(void *state, const mcode_ic_window *first);
    /* Takes the next window, and estimates the symbols of the one before it. */
    void (*step)(void *state, const mcode_ic_window *now, const mcode_ic_window *next,
                 mcode_complex *estimates);
    const mcode_complex *(*taps)(const void *state, size_t user);
} mcode_ic_receiver;

extern const mcode_ic_receiver mcode_ic_joint, mcode_ic_stages, mcode_ic_em;

#endif
