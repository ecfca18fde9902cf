/* Many arrays that live and die together. */
#ifndef MCODE_BASE_ARENA_H
#define MCODE_BASE_ARENA_H

#include <multicode/api.h>

/* Starts zeroed. */
typedef struct {
    void *latest;
    bool failed;
} mcode_arena;

/* Zeroed, and aligned to a cache line. After a failure it returns NULL until the release. */
void *mcode_arena_take(mcode_arena *arena, size_t count, size_t size);
#define MCODE_TAKE(arena, pointer, count)                                                          \
    ((pointer) = mcode_arena_take(arena, count, sizeof *(pointer)))

/* True if all that was asked for was given. */
bool mcode_arena_check(const mcode_arena *arena, mcode_error *error);
void mcode_arena_release(mcode_arena *arena);

#endif
