/* Writes to a file on a thread of its own, so that a slow moment of the disk holds nobody up. */
#ifndef MCODE_IO_WRITE_QUEUE_H
#define MCODE_IO_WRITE_QUEUE_H

#include "io/file.h"

typedef struct mcode_write_queue mcode_write_queue;

/* It holds up to `capacity` pieces, of up to `piece_bytes` each. */
mcode_write_queue *mcode_write_queue_create(const mcode_file *file, size_t capacity,
                                            size_t piece_bytes, mcode_error *error);
/* Returns the share of its capacity that would be taken with so many more pieces. */
double mcode_write_queue_load(const mcode_write_queue *queue, size_t more_pieces);
/* Waits for room if there is none. It fails once the file has. */
bool mcode_write_queue_push(mcode_write_queue *queue, const void *bytes, size_t count,
                            mcode_error *error);
/* Writes what is waiting, and frees the queue. `written` receives the bytes that reached the file.
 */
bool mcode_write_queue_close(mcode_write_queue *queue, uint64_t *written, mcode_error *error);

#endif
