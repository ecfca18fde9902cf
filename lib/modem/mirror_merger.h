/* Joins the reports of the plain reading of a stream with those of a reading with I and Q swapped.
 *
 * Every good packet of the plain reading is delivered. The mirrored reading adds the good packets
 * that the plain one lacks. A radio's image can pass its CRC too, so of two copies only the first
 * is delivered, and the reading with the stronger one leads from then on. Failed bursts are
 * reported only for the reading that leads.
 *
 * Reports are taken in the order of their batches, with the leading reading first within a batch.
 * So the result depends on the stream alone, and not on the threads or on how it is cut. */
#ifndef MCODE_MODEM_MIRROR_MERGER_H
#define MCODE_MODEM_MIRROR_MERGER_H

#include "modem/report_queue.h"

enum { MCODE_REMEMBERED_PACKETS = 4 * MCODE_MAX_USERS };

typedef struct {
    mcode_burst_handler on_burst;
    void *context;
    double samples_per_chip;
    mcode_report_queue queues[2]; /* The owner fills these. All pairs are indexed by `mirrored`. */
    bool mirror_leads;
    int credit;          /* This many more plain packets may pass before the mirror is given up. */
    int64_t final_batch; /* The mirrored reading's reports after this batch are ignored. */
    size_t packet_count;
    mcode_burst packets[MCODE_REMEMBERED_PACKETS]; /* These are the latest, without pointers. */
} mcode_mirror_merger;

/* Starts a stream. Which reading leads, and whether the mirror was given up, stay as they were. */
void mcode_mirror_merger_reset(mcode_mirror_merger *merger);
/* Delivers what it can, given that each reading has no report to come before its `settled` batch.
 * Returns false once the mirrored reading is of no more use, and nothing is left waiting. */
bool mcode_mirror_merger_run(mcode_mirror_merger *merger, const int64_t settled[2]);

#endif
