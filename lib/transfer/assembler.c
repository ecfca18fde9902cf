#include "base/error.h"
#include "base/numeric.h"
#include "transfer/collection.h"

#include <stdlib.h>

enum {
    SLOTS =
        MCODE_MAX_OPEN_TRANSFERS + 3, /* with the merged one, and two that are being handed over */
    REMEMBERED = 64,
    FIRST_ZEROS = 64 << 20,
    ZEROS_PER_BYTE = 64,
};

typedef enum { FREE, COLLECTING, FINISHED, HANDING_OVER, KEPT } slot_stage;

/* A merged file that is whole is kept, to tell its repeats from the next file. */
typedef struct {
    slot_stage stage;
    uint64_t turn; /* in which it was opened */
    uint64_t given;
    mcode_collection collection;
} slot;

struct mcode_assembler {
    slot slots[SLOTS];
    uint64_t turns;
    uint64_t zeros; /* that may still be handed over */
    uint64_t refused;
    mcode_transfer_layout whole[REMEMBERED];
    size_t whole_count;
    mcode_transfer transfer; /* of the latest part */
    mcode_transfer_workspace work;
};

mcode_assembler *mcode_assembler_create(mcode_error *error)
{
    mcode_assembler *assembler = mcode_allocate(1, sizeof *assembler, error);
    if (assembler)
        assembler->zeros = FIRST_ZEROS;
    return assembler;
}

static void release(slot *s)
{
    mcode_collection_close(&s->collection);
    s->stage = FREE;
}

void mcode_assembler_destroy(mcode_assembler *assembler)
{
    for (size_t i = 0; assembler && i < SLOTS; i++)
        release(&assembler->slots[i]);
    free(assembler);
}

static bool is_same(const mcode_transfer_layout *a, const mcode_transfer_layout *b)
{
    return a->identity == b->identity && a->length == b->length && a->share == b->share &&
           a->repair_percent == b->repair_percent;
}

static const mcode_transfer_layout *find_whole(const mcode_assembler *assembler, uint32_t identity)
{
    for (size_t i = 0; i < MCODE_MIN(assembler->whole_count, (size_t)REMEMBERED); i++)
        if (assembler->whole[i].identity == identity)
            return &assembler->whole[i];
    return NULL;
}

static bool collects_fragments(const slot *s)
{
    return s->stage == COLLECTING && !s->collection.transfer.is_merged;
}

/* Of two that claim one identity, that with fewer packets is taken as forged. */
static void give_up(mcode_assembler *assembler, slot *s)
{
    const mcode_collection *own = &s->collection;
    bool is_forged = collects_fragments(s) && find_whole(assembler, own->layout.identity);
    for (const slot *other = assembler->slots; other < assembler->slots + SLOTS; other++)
        is_forged |= other->stage != FREE && !own->transfer.is_merged &&
                     other->collection.layout.identity == own->layout.identity &&
                     other->collection.packet_count > own->packet_count;
    s->stage = FINISHED;
    if (is_forged) {
        assembler->refused += own->packet_count;
        release(s);
    }
}

/* `layout` is NULL for plain packets. It finds NULL if the caller has not taken its parts. */
static bool open_slot(mcode_assembler *assembler, const mcode_transfer_layout *layout, slot **found,
                      mcode_error *error)
{
    slot *smallest = NULL;
    size_t open = 0;
    *found = NULL;
    for (slot *s = assembler->slots; s < assembler->slots + SLOTS; s++) {
        *found = s->stage == FREE ? s : *found;
        open += collects_fragments(s);
        if (collects_fragments(s) &&
            (!smallest || s->collection.packet_count < smallest->collection.packet_count))
            smallest = s;
    }
    if (!*found)
        return true;
    if (layout && open == MCODE_MAX_OPEN_TRANSFERS)
        give_up(assembler, smallest);
    **found = (slot){COLLECTING, .turn = assembler->turns++};
    if (mcode_collection_open(&(*found)->collection, layout, error))
        return true;
    release(*found);
    return false;
}

/* These two find NULL for a packet that is not wanted. */
static bool place_fragment(mcode_assembler *assembler, const mcode_packet *packet, slot **found,
                           mcode_error *error)
{
    mcode_transfer_layout layout;
    const bool is_possible = mcode_fragment_read(packet, &layout);
    const mcode_transfer_layout *whole =
        is_possible ? find_whole(assembler, layout.identity) : NULL;
    assembler->refused += !is_possible || (whole && !is_same(whole, &layout));
    if (!is_possible || whole)
        return true;
    for (slot *s = assembler->slots; s < assembler->slots + SLOTS; s++)
        *found = collects_fragments(s) && is_same(&s->collection.layout, &layout) ? s : *found;
    return *found || open_slot(assembler, &layout, found, error);
}

static bool place_plain(mcode_assembler *assembler, const mcode_packet *packet, slot **found,
                        mcode_error *error)
{
    for (slot *s = assembler->slots; s < assembler->slots + SLOTS; s++) {
        if (!s->collection.transfer.is_merged || (s->stage != COLLECTING && s->stage != KEPT))
            continue;
        const bool agrees = mcode_collection_agrees(&s->collection, &assembler->work, packet);
        if (s->stage == KEPT && !agrees) {
            release(s);
            break;
        }
        *found = agrees && s->stage == COLLECTING ? s : NULL;
        assembler->refused += !agrees;
        return true;
    }
    return open_slot(assembler, NULL, found, error);
}

bool mcode_assembler_add(mcode_assembler *assembler, const mcode_burst *burst, mcode_error *error)
{
    const mcode_packet *packet = &burst->packet;
    slot *found = NULL;
    if (!burst->ok || packet->byte_count < 1 || packet->byte_count > MCODE_MAX_PACKET_BYTES ||
        packet->sequence >= MCODE_SEQUENCE_MODULUS)
        return true;
    if (!(burst->is_fragment ? place_fragment : place_plain)(assembler, packet, &found, error))
        return false;
    if (!found)
        return true;
    if (!mcode_collection_add(&found->collection, &assembler->work, packet, error))
        return false;
    assembler->zeros += (uint64_t)ZEROS_PER_BYTE * packet->byte_count;
    if (mcode_collection_is_complete(&found->collection))
        found->stage = FINISHED;
    return true;
}

void mcode_assembler_flush(mcode_assembler *assembler)
{
    for (slot *s = assembler->slots; s < assembler->slots + SLOTS; s++)
        if (s->stage == COLLECTING)
            give_up(assembler, s);
        else if (s->stage == KEPT)
            release(s);
}

static slot *next_finished(mcode_assembler *assembler)
{
    slot *first = NULL;
    for (slot *s = assembler->slots; s < assembler->slots + SLOTS; s++) {
        if (s->stage == HANDING_OVER)
            return s;
        first = s->stage == FINISHED && (!first || s->turn < first->turn) ? s : first;
    }
    return first;
}

bool mcode_assembler_next(mcode_assembler *assembler, mcode_part *part, mcode_error *error)
{
    slot *s = next_finished(assembler);
    *part = (mcode_part){0};
    if (!s)
        return true;
    mcode_collection *collection = &s->collection;
    const mcode_transfer *transfer = &collection->transfer;
    bool ok = s->stage == HANDING_OVER ||
              mcode_collection_sum_up(collection, &assembler->work, &assembler->zeros, error);
    const size_t count = (size_t)MCODE_MIN(transfer->given_bytes - s->given, MCODE_MAX_PART_BYTES);
    ok = ok && mcode_collection_read(collection, &assembler->work, s->given, count, error);
    if (!ok) {
        release(s);
        return false;
    }
    assembler->transfer = *transfer;
    *part = (mcode_part){&assembler->transfer, s->given, assembler->work.bytes, count,
                         s->given + count == transfer->given_bytes};
    s->given += count;
    s->stage = part->last ? KEPT : HANDING_OVER;
    if (part->last && transfer->is_whole && !transfer->is_merged)
        assembler->whole[assembler->whole_count++ % REMEMBERED] = collection->layout;
    if (part->last && !(transfer->is_whole && transfer->is_merged))
        release(s);
    return true;
}

uint64_t mcode_assembler_refused(const mcode_assembler *assembler)
{
    return assembler->refused;
}
