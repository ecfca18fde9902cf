#include "base/error.h"
#include "base/numeric.h"
#include "transfer/collection.h"

#include <stdlib.h>

enum {
    /* Besides the open ones, there are two of plain packets, and two being handed over. */
    SLOTS = MCODE_MAX_OPEN_TRANSFERS + 4,
    REMEMBERED = 64,
    FIRST_ZEROS = 64 << 20,
    ZEROS_PER_BYTE = 64,
};

typedef enum {
    FREE,
    COLLECTING,
    FINISHED,
    HANDING_OVER,
    KEPT, /* A merged file that is whole is kept, to tell its repeats from the next file. */
    /* These plain packets may be a repeat of the merged file, or another file. They are a pass that
     * follows a whole file, or packets of another size than those of an unfinished one. */
    UNDECIDED,
} slot_stage;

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
    bool was_undecided; /* The latest plain packet was. */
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

static bool has_had_whole(const mcode_assembler *assembler, const mcode_transfer_layout *layout)
{
    for (size_t i = 0; i < MCODE_MIN(assembler->whole_count, (size_t)REMEMBERED); i++)
        if (mcode_is_same_file(&assembler->whole[i], layout))
            return true;
    return false;
}

static slot *find_plain(mcode_assembler *assembler, slot_stage stage)
{
    for (slot *s = assembler->slots; s < assembler->slots + SLOTS; s++)
        if (s->stage == stage && s->collection.transfer.is_merged)
            return s;
    return NULL;
}

static bool collects_fragments(const slot *s)
{
    return s->stage == COLLECTING && !s->collection.transfer.is_merged;
}

static slot *find_same_file(mcode_assembler *assembler, const slot *own)
{
    for (slot *s = assembler->slots; s < assembler->slots + SLOTS; s++)
        if (s != own && collects_fragments(s) && !own->collection.transfer.is_merged &&
            mcode_is_same_file(&s->collection.layout, &own->collection.layout))
            return s;
    return NULL;
}

/* Two broken transfers of one file fill each other's gaps. Returns the one that stays. */
static slot *join(mcode_assembler *assembler, slot *a, slot *b)
{
    mcode_collection *first = &a->collection;
    mcode_collection *second = &b->collection;
    while (mcode_collection_borrow(first, second, &assembler->work) +
               mcode_collection_borrow(second, first, &assembler->work) >
           0)
        continue;
    const bool keeps_first = first->layout.share <= second->layout.share;
    release(keeps_first ? b : a);
    return keeps_first ? a : b;
}

/* Of two that claim one identity, that with fewer packets is taken as forged. */
static void give_up(mcode_assembler *assembler, slot *s)
{
    for (slot *other; (other = find_same_file(assembler, s));)
        s = join(assembler, s, other);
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
    if (!is_possible || whole || has_had_whole(assembler, &layout))
        return true;
    for (slot *s = assembler->slots; s < assembler->slots + SLOTS; s++)
        *found = collects_fragments(s) && is_same(&s->collection.layout, &layout) ? s : *found;
    return *found || open_slot(assembler, &layout, found, error);
}

/* Undecided packets that are of the whole file are dropped. Others take the place of one that is
 * kept, and are refused beside one that is unfinished. */
static void decide(mcode_assembler *assembler, slot *undecided)
{
    mcode_collection *own = &undecided->collection;
    mcode_transfer_workspace *work = &assembler->work;
    slot *kept = find_plain(assembler, KEPT);
    slot *unfinished = find_plain(assembler, COLLECTING);
    const bool is_complete = mcode_collection_is_complete(own);
    const bool is_repeat = kept && mcode_collection_is_part_of(own, &kept->collection, work);
    const bool completes = unfinished && is_complete &&
                           mcode_collection_sum_up(own, work, &assembler->zeros, NULL) &&
                           mcode_collection_is_part_of(&unfinished->collection, own, work);
    if (is_repeat || (unfinished && !completes)) {
        assembler->refused += is_repeat ? 0 : own->packet_count;
        release(undecided);
        return;
    }
    if (kept || unfinished)
        release(kept ? kept : unfinished);
    undecided->stage = is_complete ? FINISHED : COLLECTING;
}

static bool agrees(mcode_assembler *assembler, const slot *s, const mcode_packet *packet)
{
    return s && mcode_collection_agrees(&s->collection, &assembler->work, packet);
}

static bool place_plain(mcode_assembler *assembler, const mcode_packet *packet, slot **found,
                        mcode_error *error)
{
    slot *undecided = find_plain(assembler, UNDECIDED);
    if (undecided && find_plain(assembler, KEPT) &&
        (packet->sequence < undecided->collection.end || !agrees(assembler, undecided, packet))) {
        decide(assembler, undecided); /* Its pass has ended. */
        undecided = NULL;
    }
    slot *unfinished = find_plain(assembler, COLLECTING);
    /* A last packet does not tell the size of the others, so it goes with the one before it. */
    if (agrees(assembler, unfinished, packet) &&
        !(assembler->was_undecided && agrees(assembler, undecided, packet)))
        *found = unfinished;
    else if (unfinished && packet->byte_count == unfinished->collection.layout.share)
        assembler->refused++;
    else if (undecided) {
        *found = agrees(assembler, undecided, packet) ? undecided : NULL;
        assembler->refused += !*found;
    } else if (!open_slot(assembler, NULL, found, error))
        return false;
    else if (*found && (unfinished || find_plain(assembler, KEPT)))
        (*found)->stage = UNDECIDED;
    assembler->was_undecided = *found && (*found)->stage == UNDECIDED;
    return true;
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
    if (!mcode_collection_is_complete(&found->collection))
        return true;
    if (found->stage == UNDECIDED)
        decide(assembler, found);
    else
        found->stage = FINISHED;
    return true;
}

void mcode_assembler_flush(mcode_assembler *assembler)
{
    slot *undecided = find_plain(assembler, UNDECIDED);
    if (undecided)
        decide(assembler, undecided);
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

/* What came earlier of a file that is now whole is of no more use. */
static void drop_earlier_attempts(mcode_assembler *assembler, const slot *whole)
{
    for (slot *other; (other = find_same_file(assembler, whole));)
        release(other);
    slot *plain = find_plain(assembler, COLLECTING);
    if (plain &&
        mcode_collection_is_part_of(&plain->collection, &whole->collection, &assembler->work))
        release(plain);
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
    if (ok && s->stage == FINISHED && transfer->is_whole)
        drop_earlier_attempts(assembler, s);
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
