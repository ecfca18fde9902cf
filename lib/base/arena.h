/* All that an object owns. It is taken while the object is made, and goes in one step, so that no
 * part needs a clean-up of its own. A function that takes an arena fails only for lack of memory,
 * unless it takes an error too. */
#ifndef MCODE_BASE_ARENA_H
#define MCODE_BASE_ARENA_H

#include <multicode/api.h>

/* Starts zeroed. */
typedef struct {
    struct mcode_arena_entry *latest;
    bool failed;
    bool ran_short; /* Memory was lacking after the object was made. Any thread may set this. */
} mcode_arena;

/* Zeroed, and aligned to a cache line. Large blocks take no memory until they are written. After a
 * failure it returns NULL until the release. */
void *mcode_arena_take(mcode_arena *arena, size_t count, size_t size);
#define MCODE_TAKE(arena, pointer, count)                                                          \
    ((pointer) = mcode_arena_take(arena, count, sizeof *(pointer)))
/* Has `finish` called with the latest block that was taken, just before that is freed. */
void mcode_arena_on_release(mcode_arena *arena, void (*finish)(void *block));

/* A block that grows on demand, for what only the longest bursts need. */
typedef struct {
    void *data;
    size_t bytes;
    mcode_arena *arena;
} mcode_buffer;

/* It starts with `bytes` zeros. Returns NULL as mcode_arena_take does. */
mcode_buffer *mcode_buffer_create(mcode_arena *arena, size_t bytes);
/* Makes it at least this large, which may move its data. What is added is not zeroed. If memory is
 * short, it stays as it is, and the arena has run short. */
bool mcode_buffer_reserve(mcode_buffer *buffer, size_t bytes);
/* Any thread may call this. */
void mcode_arena_note_shortage(mcode_arena *arena);

/* True if all that was asked for was given, also after the object was made. */
bool mcode_arena_check(const mcode_arena *arena, mcode_error *error);
/* Frees the blocks, the latest first. */
void mcode_arena_release(mcode_arena *arena);

/* These are for an object from mcode_allocate whose first member is its arena, or for NULL. The
 * first ends its making: it returns the object, or destroys it if that has failed. */
void *mcode_finish_object(void *object, bool is_made, mcode_error *error);
void mcode_destroy_object(void *object);

#endif
