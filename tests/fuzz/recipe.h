/* Air that is made from a fuzzer's input: real signals, and harm done to them. */
#ifndef MCODE_TESTS_FUZZ_RECIPE_H
#define MCODE_TESTS_FUZZ_RECIPE_H

#include "base/numeric.h"
#include "fuzz.h"

enum { ROOM = 1 << 15, PAUSE = 1 << 14, CLEAN = 12345 };

/* Writes a signal of some kind, of up to ROOM samples, and returns its length. */
typedef size_t (*recipe_sender)(size_t kind, uint32_t sequence, mcode_complex *samples);

void follow_recipe(fuzz_input *input, recipe_sender send, int antennas, mcode_complex air[2][ROOM]);

#endif
