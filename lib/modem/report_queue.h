/* Reports that wait for their turn, in order. */
#ifndef MCODE_MODEM_REPORT_QUEUE_H
#define MCODE_MODEM_REPORT_QUEUE_H

#include "modem/chunk_decoder.h"

/* Starts zeroed. */
typedef struct {
    struct mcode_queued_report *first;
    struct mcode_queued_report *last;
} mcode_report_queue;

/* Keeps a whole copy. Without memory for one, the burst is lost, as if it had not been heard. */
void mcode_report_queue_add(mcode_report_queue *queue, size_t sender, const mcode_burst *burst);
/* Empties `from` onto the end of `to`. */
void mcode_report_queue_move(mcode_report_queue *from, mcode_report_queue *to);
/* Empties `queue`. Without a handler they are dropped. */
void mcode_report_queue_drain(mcode_report_queue *queue, mcode_sender_handler handler,
                              void *context);

#endif
