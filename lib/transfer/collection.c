#include "transfer/collection.h"

#include "base/error.h"
#include "base/numeric.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(MCODE_MOST_CODEWORD_PACKETS *MCODE_MAX_PACKET_BYTES <= MCODE_MAX_PART_BYTES,
               "a codeword fits");

bool mcode_collection_open(mcode_collection *collection, const mcode_transfer_layout *layout,
                           mcode_error *error)
{
    if (layout)
        collection->layout = *layout;
    collection->transfer = (mcode_transfer){
        .is_merged = !layout, collection->layout.identity, collection->layout.length};
    collection->present = mcode_allocate(
        (layout ? mcode_transfer_packets(layout) : MCODE_SEQUENCE_MODULUS) / 8 + 1, 1, error);
    return collection->present && mcode_file_open_scratch(&collection->file, error);
}

void mcode_collection_close(mcode_collection *collection)
{
    free(collection->present);
    mcode_file_close(&collection->file, NULL);
    memset(collection, 0, sizeof *collection);
}

static bool has(const mcode_collection *collection, uint32_t number)
{
    return collection->present[number / 8] >> number % 8 & 1;
}

static void mark(mcode_collection *collection, uint32_t number)
{
    collection->present[number / 8] |= 1 << number % 8;
}

static bool store(const mcode_collection *collection, uint32_t number, const uint8_t *bytes,
                  mcode_error *error)
{
    const size_t share = collection->layout.share;
    return mcode_file_write_at(&collection->file, (uint64_t)number * share, bytes, share, error);
}

static bool load(const mcode_collection *collection, uint32_t number, uint8_t *bytes,
                 mcode_error *error)
{
    const size_t share = collection->layout.share;
    return mcode_file_read_at(&collection->file, (uint64_t)number * share, bytes, share, error);
}

bool mcode_collection_agrees(const mcode_collection *collection, mcode_transfer_workspace *work,
                             const mcode_packet *packet)
{
    const size_t share = collection->layout.share;
    const size_t last_count = collection->last_count;
    if (packet->last && last_count > 0)
        return packet->sequence + 1 == collection->end && packet->byte_count == last_count &&
               memcmp(packet->payload, collection->last, last_count) == 0;
    if (packet->last)
        return packet->sequence >= collection->end && (share == 0 || packet->byte_count <= share);
    if ((last_count > 0 && packet->sequence + 1 >= collection->end) ||
        packet->byte_count < last_count || (share > 0 && packet->byte_count != share))
        return false;
    return !has(collection, packet->sequence) ||
           (load(collection, packet->sequence, work->bytes, NULL) &&
            memcmp(packet->payload, work->bytes, share) == 0);
}

/* If this packet's codeword now has enough. All its packets then count as present. */
static bool rebuild(mcode_collection *collection, mcode_transfer_workspace *work, uint32_t number,
                    mcode_error *error)
{
    const mcode_transfer_layout *layout = &collection->layout;
    const uint32_t first = number - number % mcode_group_packets(layout) + number % layout->depth;
    const uint32_t length = layout->data + layout->repairs;
    bool present[MCODE_MOST_CODEWORD_PACKETS] = {0};
    uint8_t *packets[MCODE_MOST_CODEWORD_PACKETS];
    uint32_t counts[2] = {0}; /* of data, and of repairs */
    for (uint32_t place = 0; place < length; place++) {
        present[place] = has(collection, first + place * layout->depth);
        packets[place] = work->bytes + place * layout->share;
        counts[place >= layout->data] += present[place];
    }
    if (counts[0] + counts[1] < layout->data)
        return true;
    for (uint32_t place = 0; place < length && counts[1] > 0; place++)
        if (present[place] &&
            !load(collection, first + place * layout->depth, packets[place], error))
            return false;
    mcode_erasure_decode(&work->code, layout, present, packets);
    for (uint32_t place = 0; place < length; place++) {
        if (place < layout->data && !present[place] &&
            !store(collection, first + place * layout->depth, packets[place], error))
            return false;
        mark(collection, first + place * layout->depth);
    }
    collection->transfer.rebuilt_packets += layout->data - counts[0];
    collection->whole_codewords++;
    return true;
}

bool mcode_collection_add(mcode_collection *collection, mcode_transfer_workspace *work,
                          const mcode_packet *packet, mcode_error *error)
{
    const uint32_t number = packet->sequence;
    if (has(collection, number))
        return true;
    const bool is_merged = collection->transfer.is_merged;
    if (is_merged && packet->last) {
        memcpy(collection->last, packet->payload, packet->byte_count);
        collection->last_count = packet->byte_count;
    } else {
        const size_t header = is_merged ? 0 : MCODE_FRAGMENT_HEADER_BYTES;
        collection->layout.share = packet->byte_count - header;
        if (!store(collection, number, packet->payload + header, error))
            return false;
    }
    mark(collection, number);
    collection->packet_count++;
    collection->end = MCODE_MAX(collection->end, number + 1);
    return is_merged || rebuild(collection, work, number, error);
}

bool mcode_collection_is_complete(const mcode_collection *collection)
{
    if (collection->transfer.is_merged)
        return collection->last_count > 0 && collection->packet_count == collection->end;
    return collection->whole_codewords == collection->layout.groups * collection->layout.depth;
}

/* Of the packet with this place among the data. */
static uint32_t number_of(const mcode_collection *collection, uint32_t place)
{
    const mcode_transfer_layout *layout = &collection->layout;
    const uint32_t in_group = layout->depth * layout->data;
    return collection->transfer.is_merged
               ? place
               : place / in_group * mcode_group_packets(layout) + place % in_group;
}

bool mcode_collection_read(const mcode_collection *collection, mcode_transfer_workspace *work,
                           uint64_t offset, size_t count, mcode_error *error)
{
    const size_t share = collection->layout.share;
    for (size_t done = 0, run; done < count; done += run) {
        const uint32_t place = (uint32_t)((offset + done) / share);
        const size_t skipped = (size_t)((offset + done) % share);
        const uint32_t number = number_of(collection, place);
        const bool is_there = has(collection, number);
        run = share - skipped;
        for (uint32_t i = 1; run < count - done && number_of(collection, place + i) == number + i &&
                             has(collection, number + i) == is_there;
             i++)
            run += share;
        run = MCODE_MIN(run, count - done);
        if (!is_there)
            memset(work->bytes + done, 0, run);
        else if (!mcode_file_read_at(&collection->file, (uint64_t)number * share + skipped,
                                     work->bytes + done, run, error))
            return false;
    }
    return true;
}

static bool has_bytes(const mcode_collection *collection, uint64_t first, uint64_t end)
{
    const size_t share = collection->layout.share;
    for (uint64_t place = first / share; place * share < end; place++)
        if (!has(collection, number_of(collection, (uint32_t)place)))
            return false;
    return true;
}

size_t mcode_collection_borrow(mcode_collection *collection, const mcode_collection *lender,
                               mcode_transfer_workspace *work)
{
    const mcode_transfer_layout *layout = &collection->layout;
    const uint64_t length = layout->length + MCODE_CHECKSUM_BYTES;
    size_t taken = 0;
    for (uint32_t place = 0; place < layout->groups * layout->depth * layout->data; place++) {
        const uint64_t first = MCODE_MIN((uint64_t)place * layout->share, length);
        const size_t count = (size_t)MCODE_MIN(length - first, layout->share);
        const uint32_t number = number_of(collection, place);
        if (has(collection, number) || (count > 0 && !has_bytes(lender, first, first + count)))
            continue;
        memset(work->bytes, 0, layout->share);
        if (!mcode_collection_read(lender, work, first, count, NULL) ||
            !store(collection, number, work->bytes, NULL))
            break;
        mark(collection, number);
        taken++;
        if (!rebuild(collection, work, number, NULL))
            break;
    }
    return taken;
}

bool mcode_collection_is_part_of(const mcode_collection *part, const mcode_collection *whole,
                                 mcode_transfer_workspace *work)
{
    const uint64_t length = whole->transfer.length;
    const uint32_t full = part->end - (part->last_count > 0); /* These come before the last. */
    if (part->last_count > length)
        return false;
    const uint64_t before_last = length - part->last_count;
    const uint64_t share =
        part->layout.share ? part->layout.share : before_last / MCODE_MAX(full, 1);
    if (part->last_count > 0 ? full * share != before_last : full * share >= length)
        return false;
    uint8_t own[MCODE_MAX_PACKET_BYTES];
    for (uint32_t number = 0; number < full; number++)
        if (has(part, number) &&
            !(load(part, number, own, NULL) &&
              mcode_collection_read(whole, work, number * share, (size_t)share, NULL) &&
              memcmp(own, work->bytes, (size_t)share) == 0))
            return false;
    return mcode_collection_read(whole, work, before_last, part->last_count, NULL) &&
           memcmp(part->last, work->bytes, part->last_count) == 0;
}

/* It gives all of the file if the zeros last, and otherwise up to the last packet that they reach.
 */
static void list_gaps(mcode_collection *collection, uint64_t *zeros)
{
    mcode_transfer *transfer = &collection->transfer;
    const size_t share = collection->layout.share;
    uint64_t given_zeros = 0;
    bool was_there = true;
    for (uint32_t place = 0; (uint64_t)place * share < transfer->length; place++) {
        const uint64_t first = (uint64_t)place * share;
        const uint64_t count = MCODE_MIN(transfer->length - first, share);
        const bool is_there = has(collection, number_of(collection, place));
        if (is_there && transfer->missing_bytes <= *zeros) {
            transfer->given_bytes = first + count;
            given_zeros = transfer->missing_bytes;
        }
        transfer->missing_bytes += is_there ? 0 : count;
        transfer->gap_count += was_there && !is_there;
        if (!is_there && transfer->gap_count <= MCODE_LISTED_GAPS) {
            mcode_gap *gap = &transfer->gaps[transfer->gap_count - 1];
            *gap = (mcode_gap){was_there ? first : gap->first, gap->count + count};
        }
        was_there = is_there;
    }
    const bool lasts = transfer->missing_bytes <= *zeros;
    transfer->given_bytes = lasts ? transfer->length : transfer->given_bytes;
    *zeros -= lasts ? transfer->missing_bytes : given_zeros;
}

static bool verify(mcode_collection *collection, mcode_transfer_workspace *work, mcode_error *error)
{
    mcode_transfer *transfer = &collection->transfer;
    uint64_t checksum = 0;
    for (uint64_t done = 0; done < transfer->length; done += sizeof work->bytes) {
        const size_t count = (size_t)MCODE_MIN(transfer->length - done, sizeof work->bytes);
        if (!mcode_collection_read(collection, work, done, count, error))
            return false;
        checksum = mcode_checksum(checksum, work->bytes, count);
    }
    if (!mcode_collection_read(collection, work, transfer->length, MCODE_CHECKSUM_BYTES, error))
        return false;
    for (size_t i = 0; i < MCODE_CHECKSUM_BYTES; i++)
        checksum ^= (uint64_t)work->bytes[i] << 8 * i;
    transfer->is_whole = checksum == 0;
    return true;
}

bool mcode_collection_sum_up(mcode_collection *collection, mcode_transfer_workspace *work,
                             uint64_t *zeros, mcode_error *error)
{
    mcode_transfer *transfer = &collection->transfer;
    if (transfer->is_merged) {
        size_t *share = &collection->layout.share;
        *share = MCODE_MAX(*share, collection->last_count);
        transfer->lacks_end = collection->last_count == 0;
        transfer->length =
            (uint64_t)(collection->end - !transfer->lacks_end) * *share + collection->last_count;
        transfer->is_whole = mcode_collection_is_complete(collection);
        if (!transfer->lacks_end &&
            !store(collection, collection->end - 1, collection->last, error))
            return false;
    }
    list_gaps(collection, zeros);
    return transfer->is_merged || transfer->missing_bytes > 0 || verify(collection, work, error);
}
