/* What a receiver does by itself, each of which its user can turn off by name. */
#ifndef MCODE_BASE_GUESSES_H
#define MCODE_BASE_GUESSES_H

#include <multicode/api.h>

typedef enum {
    MCODE_GUESS_INTERFERENCE = 1 << 0,
    MCODE_GUESS_AGC = 1 << 1,
    MCODE_GUESS_DC = 1 << 2,
    MCODE_GUESS_SYNC_WORD = 1 << 3,
    MCODE_GUESS_WANDER = 1 << 4,
    MCODE_GUESS_SHORTCUTS = 1 << 5,
    MCODE_GUESS_DRIFT = 1 << 6,
    MCODE_GUESS_SLIPS = 1 << 7,
} mcode_guess;

/* They are in the order of the bits. */
#define MCODE_GUESS_NAMES                                                                          \
    "interference", "agc", "dc", "sync-word", "wander", "shortcuts", "drift", "slips"

/* Writes the bits of a list of names with commas between them. The list may be NULL or empty. */
bool mcode_read_guesses(const char *list, unsigned *guesses, mcode_error *error);

#endif
