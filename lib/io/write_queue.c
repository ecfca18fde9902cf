#include "io/write_queue.h"

#include "base/arena.h"
#include "base/error.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <string.h>

struct mcode_write_queue {
    mcode_arena arena;
    const mcode_file *file;
    size_t capacity;
    size_t piece_bytes;
    char *pieces;
    size_t *lengths; /* A length of 0 ends the thread. */
    pthread_t thread;
    sem_t filled;
    sem_t emptied;
    size_t pushed;
    bool is_abandoned;

    /* The thread writes these. */
    atomic_size_t taken;
    atomic_bool has_failed;
    mcode_error error;
    uint64_t written;
};

static void *write_pieces(void *argument)
{
    mcode_write_queue *queue = argument;
    for (;; sem_post(&queue->emptied)) {
        while (sem_wait(&queue->filled) != 0)
            continue;
        const size_t place = queue->taken % queue->capacity;
        const size_t length = queue->lengths[place];
        if (length == 0)
            return NULL;
        if (!queue->has_failed)
            queue->has_failed = !mcode_file_write(
                queue->file, queue->pieces + place * queue->piece_bytes, length, &queue->error);
        queue->written += queue->has_failed ? 0 : length;
        queue->taken++;
    }
}

mcode_write_queue *mcode_write_queue_create(const mcode_file *file, size_t capacity,
                                            size_t piece_bytes, mcode_error *error)
{
    mcode_write_queue *queue = mcode_allocate(1, sizeof *queue, error);
    queue = mcode_finish_object(
        queue,
        queue && MCODE_TAKE(&queue->arena, queue->pieces, capacity * piece_bytes) &&
            MCODE_TAKE(&queue->arena, queue->lengths, capacity),
        error);
    if (!queue)
        return NULL;
    queue->file = file;
    queue->capacity = capacity;
    queue->piece_bytes = piece_bytes;
    sem_init(&queue->filled, 0, 0);
    sem_init(&queue->emptied, 0, (unsigned)capacity);
    if (pthread_create(&queue->thread, NULL, write_pieces, queue) == 0)
        return queue;
    mcode_destroy_object(queue);
    mcode_set_error(error, MCODE_OUT_OF_MEMORY, "cannot start a thread");
    return NULL;
}

double mcode_write_queue_load(const mcode_write_queue *queue, size_t more_pieces)
{
    return (double)(queue->pushed - queue->taken + more_pieces) / (double)queue->capacity;
}

/* As in mcode_file_write, a signal without SA_RESTART makes it give up on a pipe. */
static bool take_room(mcode_write_queue *queue)
{
    while (!queue->is_abandoned && sem_wait(&queue->emptied) != 0)
        queue->is_abandoned = !queue->file->is_regular;
    return !queue->is_abandoned;
}

static bool check(const mcode_write_queue *queue, mcode_error *error)
{
    if (queue->has_failed)
        return MCODE_FAIL(error, queue->error.status, "%s", queue->error.message);
    return !queue->is_abandoned ||
           MCODE_FAIL(error, MCODE_IO_FAILED, "cannot write %.800s: nothing reads it",
                      queue->file->name);
}

static void fill_room(mcode_write_queue *queue, const void *bytes, size_t count)
{
    const size_t place = queue->pushed++ % queue->capacity;
    memcpy(queue->pieces + place * queue->piece_bytes, bytes, count);
    queue->lengths[place] = count;
    sem_post(&queue->filled);
}

bool mcode_write_queue_push(mcode_write_queue *queue, const void *bytes, size_t count,
                            mcode_error *error)
{
    if (count > 0 && take_room(queue))
        fill_room(queue, bytes, count);
    return check(queue, error);
}

/* Once all of the room has been taken, the thread has written all that it was given. */
bool mcode_write_queue_close(mcode_write_queue *queue, uint64_t *written, mcode_error *error)
{
    for (size_t taken = 1; take_room(queue) && taken < queue->capacity;)
        taken++;
    if (queue->is_abandoned)
        pthread_cancel(queue->thread);
    else
        fill_room(queue, "", 0);
    pthread_join(queue->thread, NULL);
    *written = queue->written;
    const bool ok = check(queue, error);
    sem_destroy(&queue->filled);
    sem_destroy(&queue->emptied);
    mcode_destroy_object(queue);
    return ok;
}
