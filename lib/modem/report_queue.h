/* Reports that wait for their turn, in order. */
#ifndef MCODE_MODEM_REPORT_QUEUE_H
#define MCODE_MODEM_REPORT_QUEUE_H

#include "modem/chunk_decoder.h"

/* Starts zeroed. */
typedef struct {
    struct mcode_queued_report *first;
    struct mcode_queued_report *last;
} mcode_report_queue;

/* Keeps a whole copy. Returns false if there is no memory for one. */
bool mcode_report_queue_add(mcode_report_queue *queue, const mcode_timed_report *report);
/* Returns the oldest report, or NULL. It lasts until it is removed. */
const mcode_timed_report *mcode_report_queue_peek(const mcode_report_queue *queue);
void mcode_report_queue_remove(mcode_report_queue *queue);
/* Empties `from` onto the end of `to`. */
void mcode_report_queue_move(mcode_report_queue *from, mcode_report_queue *to);
void mcode_report_queue_clear(mcode_report_queue *queue);

#endif
