/* The packets of one transfer that have come so far, on disk, each at the place of its number. */
#ifndef MCODE_TRANSFER_COLLECTION_H
#define MCODE_TRANSFER_COLLECTION_H

#include "io/file.h"
#include "transfer/erasure_code.h"

/* Working memory, for any collection. */
typedef struct {
    mcode_erasure_code code;
    uint8_t bytes[MCODE_MAX_PART_BYTES];
} mcode_transfer_workspace;

/* Starts zeroed. */
typedef struct {
    mcode_file file;
    mcode_transfer transfer;
    mcode_transfer_layout
        layout;            /* of plain packets, only `share`, which the last one cannot tell */
    uint8_t *present;      /* a bit for each number */
    uint32_t packet_count; /* different ones that came */
    uint32_t whole_codewords;
    /* Of plain packets: the number after the highest, and the last packet, if that came. */
    uint32_t end;
    size_t last_count;
    uint8_t last[MCODE_MAX_PACKET_BYTES];
} mcode_collection;

/* `layout` is NULL for plain packets. It must be closed also after a failure. */
bool mcode_collection_open(mcode_collection *collection, const mcode_transfer_layout *layout,
                           mcode_error *error);
void mcode_collection_close(mcode_collection *collection);

/* Whether a plain packet can be of the same file as those before it. */
bool mcode_collection_agrees(const mcode_collection *collection, mcode_transfer_workspace *work,
                             const mcode_packet *packet);
/* For one that can, or a fragment of its layout. It rebuilds what then can be. */
bool mcode_collection_add(mcode_collection *collection, mcode_transfer_workspace *work,
                          const mcode_packet *packet, mcode_error *error);
bool mcode_collection_is_complete(const mcode_collection *collection);

/* Takes the data packets that it lacks from another transfer of the same file, and rebuilds what
 * then can be. Returns their number. It stops early if the disk fails. */
size_t mcode_collection_borrow(mcode_collection *collection, const mcode_collection *lender,
                               mcode_transfer_workspace *work);
/* Whether all of these plain packets are of a whole file, which has been summed up. */
bool mcode_collection_is_part_of(const mcode_collection *part, const mcode_collection *whole,
                                 mcode_transfer_workspace *work);

/* Fills in `transfer`. It gives no more than this many zeros, and takes those from it. */
bool mcode_collection_sum_up(mcode_collection *collection, mcode_transfer_workspace *work,
                             uint64_t *zeros, mcode_error *error);
/* After that, into the workspace's bytes. */
bool mcode_collection_read(const mcode_collection *collection, mcode_transfer_workspace *work,
                           uint64_t offset, size_t count, mcode_error *error);

#endif
