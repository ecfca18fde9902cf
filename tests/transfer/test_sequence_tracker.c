#include "support.h"
#include "transfer/sequence_tracker.h"

#include <stdio.h>

/* A burst is its number, then any of: f(irst), l(ast), x (damaged), o(ther payload).
 * The outcome lists the packets delivered, and the missing ones in brackets. */
static const struct {
    const char *bursts;
    const char *outcome;
} stories[] = {
    {"0f 1 2l", "0 1 2 "},
    {"0fl", "0 "},
    {"0f 3 5l", "0 [1+2] 3 [4+1] 5 "},
    {"2 3l", "[0+2] 2 3 "},
    {"0f 1", "0 1 [2...] "},
    {"0f 1 2lx", "0 1 [2+1] "},
    {"0f 2x", "0 [1+2] [3...] "},
    {"0fx 1l", "[0+1] 1 "},
    {"0fx 0f 1x 1 2l", "0 1 2 "},
    {"0f 0f 1 1 1x 2l 2l", "0 1 2 "},
    {"0f 1l 0f 1l", "0 1 0 1 "},
    {"0fl 0flo", "0 0 "},
    {"0f 1 0fo 1lo", "0 1 [2...] 0 1 "},
    {"0f 1 2l 1o 2lo", "0 1 2 [0+1] 1 2 "},
    {"0f 1l 3o 4lo", "0 1 [2+1] 3 4 "},
    {"7fl 8fl 8fl 11fl", "7 8 [9+2] 11 "},
    {"16777214f 16777215 0 2l", "16777214 16777215 0 [1+1] 2 "},
};

static void note_missing(void *outcome, uint32_t first, uint32_t count)
{
    char *end = strchr(outcome, 0);
    if (count)
        snprintf(end, 32, "[%u+%u] ", first, count);
    else
        snprintf(end, 32, "[%u...] ", first);
}

START_TEST(the_tracker_tells_what_is_missing)
{
    char outcome[256] = "";
    mcode_sequence_tracker tracker = {.on_missing = note_missing, .context = outcome};
    for (const char *next = stories[_i].bursts; *next;) {
        char *marks;
        const uint32_t sequence = (uint32_t)strtoul(next, &marks, 10);
        const size_t length = strcspn(marks, " ");
        const uint8_t payload = memchr(marks, 'o', length) != NULL;
        const mcode_burst burst = {.ok = !memchr(marks, 'x', length),
                                   .packet = {&payload, 1, sequence, memchr(marks, 'f', length),
                                              memchr(marks, 'l', length)}};
        if (mcode_sequence_tracker_add(&tracker, &burst))
            snprintf(strchr(outcome, 0), 32, "%u ", sequence);
        next = marks + length;
    }
    mcode_sequence_tracker_close(&tracker);
    ck_assert_str_eq(outcome, stories[_i].outcome);
}
END_TEST

void add_tests(TCase *tests)
{
    ADD_FOR_EACH(tests, the_tracker_tells_what_is_missing, stories);
}
