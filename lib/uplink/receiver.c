#include "uplink/receiver.h"

#include "base/arena.h"
#include "link/burst_report.h"
#include "uplink/canceller.h"

#include <stdlib.h>

enum {
    STEP = MCODE_UPLINK_STEP,
    REESTIMATION_STEP = 4 * STEP,
    REESTIMATION_ROUNDS = 3,
    FINDING_CHIPS = 7 * STEP, /* The search has surely seen a burst by this chip of it. */
    QUICK_ATTEMPTS = 2,       /* One is at the field's end, and one when all have passed it. */
    /* The chips that the search goes back, when cancelling may have uncovered a burst. More
     * finds some more, and costs time and latency. */
    LOOK_BACK = 16384,
    MEMORY = LOOK_BACK + 3 * MCODE_UPLINK_WINDOW,
    LONGEST_CHIPS = MCODE_UPLINK_LONGEST * MCODE_UPLINK_CHIPS,
    LONGEST_LIFE = LONGEST_CHIPS + LONGEST_CHIPS / 8,
    SILENT_LEAD = 3 * MCODE_UPLINK_WINDOW, /* It lies before the stream. */
    /* Uncancelled, the known bursts keep their peaks. */
    TRIES = 6,
    UNCANCELLED_TRIES = 48,
    EVERY_USER = MCODE_MAX_USERS,
};

struct mcode_uplink {
    const mcode_receiver_config *config;
    const mcode_receiver_shared *shared;
    mcode_uplink_code *codes;
    mcode_uplink_burst *slots;
    size_t slot_count;
    int64_t now; /* The latest step ended here. */
    int64_t next;
    mcode_uplink_canceller canceller;
    mcode_uplink_workspace workspace;
    mcode_uplink_search search;
    mcode_uplink_decoder decoder;
    mcode_burst_view view;
};

static void report(mcode_uplink *uplink, mcode_uplink_burst *burst, const char *mode,
                   const mcode_packet *packet)
{
    mcode_burst_report made = {.burst = {.ok = packet->payload,
                                         .packet = *packet,
                                         .mode = mode,
                                         .user = (int)burst->signal.code->user,
                                         .was_hurried = uplink->canceller.is_hurried,
                                         .wandered = burst->signal.wanders}};
    made.burst.is_fragment = mcode_header_read(burst->header).version == MCODE_FRAGMENT_VERSION &&
                             packet->byte_count > 0;
    mcode_burst_report_measure(&made, burst->signal.model,
                               mcode_uplink_field_end(burst) * MCODE_UPLINK_CHIPS +
                                   MCODE_BURST_OVERHANG_CHIPS,
                               uplink->config->samples_per_chip);
    if (packet->byte_count > 0)
        mcode_uplink_show(&uplink->decoder, burst, &uplink->view, &made.burst);
    burst->stage = MCODE_UPLINK_REPORTED;
    burst->signal.symbol_count = burst->signal.received;
    uplink->config->on_burst(uplink->config->context, &made.burst);
}

static void report_payload(mcode_uplink *uplink, mcode_uplink_burst *burst, const uint8_t *payload)
{
    mcode_packet packet = mcode_header_read(burst->header).packet;
    packet.payload = payload;
    report(uplink, burst, mcode_uplink_mode.name, &packet);
}

/* Gives up on the bursts that start before `position`, in their order: one user's, or all. */
static void give_up_before(mcode_uplink *uplink, int64_t position, unsigned user)
{
    for (;;) {
        mcode_uplink_burst *oldest = NULL;
        for (size_t i = 0; i < uplink->canceller.count; i++) {
            mcode_uplink_burst *burst = uplink->canceller.bursts[i];
            if (burst->stage == MCODE_UPLINK_PAYLOAD &&
                (user == EVERY_USER || burst->signal.code->user == user) &&
                burst->start < (oldest ? oldest->start : position))
                oldest = burst;
        }
        if (!oldest)
            return;
        report_payload(uplink, oldest, NULL);
    }
}

/* Looks for preambles that reach past `position`, where cancelling has improved. */
static void search_again(mcode_uplink *uplink, int64_t position)
{
    mcode_uplink_search_rewind(&uplink->search, MCODE_MAX(position - MCODE_UPLINK_PREAMBLE_CHIPS,
                                                          uplink->now - LOOK_BACK));
}

static void take_header(mcode_uplink *uplink, mcode_uplink_burst *burst)
{
    mcode_uplink_signal *signal = &burst->signal;
    const mcode_header header = mcode_header_read(burst->header);
    mcode_uplink_field payload;
    if (!mcode_uplink_payload_field(&header, signal->code->user, &payload)) {
        report(uplink, burst, "unknown", &(mcode_packet){0});
        return;
    }
    if (!mcode_uplink_signal_expect(
            signal, payload.first_symbol + payload.symbol_count,
            payload.protection.is_turbo
                ? mcode_weak_decisions(&payload.protection, MCODE_UPLINK_CHIPS)
                : (mcode_decision_model){0})) {
        burst->stage = MCODE_UPLINK_REPORTED;
        return;
    }
    mcode_uplink_begin_payload(&uplink->decoder, burst, &payload);
    /* Weak symbols that were decided before the header had shown the frequency would mislead. */
    const size_t kept = payload.protection.is_turbo ? payload.first_symbol : signal->symbol_count;
    const bool rewinds = signal->received > kept;
    if (rewinds)
        mcode_uplink_signal_rewind(signal, kept);
    if (!rewinds || payload.protection.is_turbo)
        mcode_uplink_signal_refine(signal, 0);
    search_again(uplink, burst->start);
}

static bool overlap(const mcode_uplink_burst *a, const mcode_uplink_burst *b)
{
    return a->start < mcode_uplink_received_end(b) && b->start < mcode_uplink_received_end(a);
}

static void take_payload(mcode_uplink *uplink, mcode_uplink_burst *burst)
{
    give_up_before(uplink, burst->start, burst->signal.code->user);
    report_payload(uplink, burst, uplink->decoder.packet_coder.payload);
    /* A decoder has removed uncertainty, which was interference to the others. */
    for (size_t i = 0; i < uplink->canceller.count && mcode_is_coded(&burst->field.protection); i++)
        uplink->canceller.bursts[i]->may_reestimate |= overlap(uplink->canceller.bursts[i], burst);
}

static void try_reading(mcode_uplink *uplink, mcode_uplink_burst *burst)
{
    while (mcode_uplink_is_waiting(burst) && mcode_uplink_decode(&uplink->decoder, burst)) {
        if (burst->stage == MCODE_UPLINK_HEADER)
            take_header(uplink, burst);
        else
            take_payload(uplink, burst);
    }
}

/* Returns false if there was no failed burst to estimate again. */
static bool reestimate(mcode_uplink *uplink, bool again)
{
    mcode_uplink_canceller *canceller = &uplink->canceller;
    mcode_uplink_burst *failed[MCODE_UPLINK_MOST_BURSTS];
    size_t count = 0;
    int64_t from = INT64_MAX;
    int64_t to = INT64_MIN;
    for (size_t i = 0; i < canceller->count; i++) {
        mcode_uplink_burst *burst = canceller->bursts[i];
        const int64_t end = mcode_uplink_position_of(&burst->signal, mcode_uplink_field_end(burst));
        const int64_t later_copies =
            (int64_t)(burst->field.copies - 1) * MCODE_UPLINK_HEADER_SYMBOLS * MCODE_UPLINK_CHIPS;
        if (!burst->may_reestimate || end - later_copies > uplink->now - FINDING_CHIPS ||
            !mcode_uplink_is_recoverable(burst))
            continue;
        failed[count++] = burst;
        mcode_uplink_signal_reopen(&burst->signal, burst->field.first_symbol);
        burst->may_reestimate = again && mcode_is_coded(&burst->field.protection);
        from = MCODE_MIN(from, burst->start);
        to = MCODE_MAX(to, end);
    }
    if (count > 0)
        mcode_uplink_canceller_reestimate(canceller, from, to);
    for (size_t i = 0; i < count; i++)
        try_reading(uplink, failed[i]);
    return count > 0;
}

static void free_slot(mcode_uplink *uplink, size_t index)
{
    mcode_uplink_canceller *canceller = &uplink->canceller;
    mcode_uplink_burst *burst = canceller->bursts[index];
    if (burst->stage == MCODE_UPLINK_PAYLOAD)
        give_up_before(uplink, burst->start + 1, burst->signal.code->user);
    burst->stage = MCODE_UPLINK_FREE;
    canceller->bursts[index] = canceller->bursts[--canceller->count];
}

/* A coded burst that overlaps this one may yet be decoded, and then cancelled better. */
static bool awaits_other_decoder(const mcode_uplink *uplink, const mcode_uplink_burst *burst)
{
    for (size_t i = 0; i < uplink->canceller.count; i++) {
        const mcode_uplink_burst *other = uplink->canceller.bursts[i];
        if (other->stage == MCODE_UPLINK_PAYLOAD && mcode_is_coded(&other->field.protection) &&
            !mcode_uplink_is_waiting(other) && overlap(burst, other))
            return mcode_uplink_is_recoverable(burst);
    }
    return false;
}

static bool is_over(const mcode_uplink *uplink, const mcode_uplink_burst *burst)
{
    if (mcode_lock_detector_state(&burst->signal.model->lock) != MCODE_LOCKED)
        return true;
    if (burst->stage == MCODE_UPLINK_HEADER)
        return burst->start < uplink->now - MEMORY;
    if (burst->start < uplink->now - LONGEST_LIFE)
        return true;
    return mcode_uplink_received_end(burst) < uplink->now - MEMORY &&
           !awaits_other_decoder(uplink, burst);
}

/* If none is free, it takes that of the burst that ended first. */
static mcode_uplink_burst *find_slot(mcode_uplink *uplink)
{
    mcode_uplink_canceller *canceller = &uplink->canceller;
    if (canceller->count == uplink->slot_count) {
        size_t first = 0;
        for (size_t i = 1; i < canceller->count; i++)
            if (mcode_uplink_received_end(canceller->bursts[i]) <
                mcode_uplink_received_end(canceller->bursts[first]))
                first = i;
        if (canceller->bursts[first]->signal.received <
            canceller->bursts[first]->signal.symbol_count)
            return NULL;
        free_slot(uplink, first);
    }
    mcode_uplink_burst *slot = uplink->slots;
    while (slot->stage != MCODE_UPLINK_FREE)
        slot++;
    return slot;
}

/* Returns false if it found nothing. */
static bool find_bursts(mcode_uplink *uplink)
{
    int64_t earliest = INT64_MAX;
    double power = 0;
    for (mcode_uplink_lock lock; mcode_uplink_search_next(&uplink->search, &lock);) {
        mcode_uplink_burst *burst = find_slot(uplink);
        if (!burst) {
            uplink->search.window += MCODE_UPLINK_WINDOW;
            continue;
        }
        if (!mcode_uplink_signal_start(&burst->signal, &uplink->codes[lock.user], &lock))
            continue;
        burst->stage = MCODE_UPLINK_HEADER;
        burst->start = lock.position;
        burst->field = mcode_uplink_header_field(1);
        burst->attempts = 0;
        burst->may_reestimate = true;
        uplink->canceller.bursts[uplink->canceller.count++] = burst;
        earliest = MCODE_MIN(earliest, lock.position);
        mcode_uplink_canceller_advance(&uplink->canceller, uplink->now);
        power = fmax(power, burst->signal.power);
    }
    if (earliest == INT64_MAX)
        return false;
    mcode_uplink_canceller_retrack(&uplink->canceller, earliest, power);
    search_again(uplink, earliest);
    return true;
}

/* Returns the next multiple of STEP, or the end of a field before that. */
static int64_t next_step(const mcode_uplink *uplink)
{
    int64_t next = (uplink->now / STEP + 1) * STEP;
    for (size_t i = 0; i < uplink->canceller.count; i++) {
        const mcode_uplink_burst *burst = uplink->canceller.bursts[i];
        const int64_t end =
            mcode_uplink_position_of(&burst->signal, mcode_uplink_field_end(burst)) +
            MCODE_UPLINK_REACH;
        if (burst->stage == MCODE_UPLINK_PAYLOAD && end > uplink->now)
            next = MCODE_MIN(next, end);
    }
    return next;
}

static void protect_bursts(mcode_uplink *uplink)
{
    int64_t last_end = 0;
    mcode_frontend_search_from(uplink->workspace.frontend, INT64_MAX);
    for (size_t i = 0; i < uplink->canceller.count; i++) {
        const mcode_uplink_burst *burst = uplink->canceller.bursts[i];
        if (burst->signal.received == burst->signal.symbol_count)
            continue;
        mcode_tracker_protect(burst->signal.tracker);
        last_end = MCODE_MAX(
            last_end, mcode_uplink_position_of(&burst->signal, mcode_uplink_field_end(burst)));
    }
    mcode_frontend_expect_end(uplink->workspace.frontend, last_end + MCODE_UPLINK_REACH);
}

static void step(mcode_uplink *uplink)
{
    mcode_uplink_canceller *canceller = &uplink->canceller;
    uplink->now = uplink->next;
    canceller->is_hurried = uplink->decoder.protector.is_hurried = uplink->shared->is_hurried;
    do
        mcode_uplink_canceller_advance(canceller, uplink->now);
    while (find_bursts(uplink) || mcode_uplink_canceller_notice_wander(canceller));
    for (size_t i = 0; i < canceller->count; i++) {
        mcode_uplink_burst *burst = canceller->bursts[i];
        mcode_uplink_take_copies(burst);
        if (burst->may_retry || burst->attempts < (uplink->now % STEP ? 1 : QUICK_ATTEMPTS))
            try_reading(uplink, burst);
    }
    for (int round = 1; uplink->now % REESTIMATION_STEP == 0 && round <= REESTIMATION_ROUNDS;
         round++)
        if (canceller->is_hurried || !reestimate(uplink, round < REESTIMATION_ROUNDS))
            break;
    for (size_t i = canceller->count; i-- > 0;)
        if (is_over(uplink, canceller->bursts[i]))
            free_slot(uplink, i);
    uplink->next = next_step(uplink);
    protect_bursts(uplink);
}

static mcode_reader_range read_on(void *reader)
{
    mcode_uplink *uplink = reader;
    if (uplink->search.span->end == uplink->next)
        step(uplink);
    int64_t oldest = uplink->now;
    for (size_t i = 0; i < uplink->canceller.count; i++)
        oldest = MCODE_MIN(oldest, uplink->canceller.bursts[i]->start);
    return (mcode_reader_range){oldest - MEMORY, uplink->next};
}

static bool set_up(mcode_uplink *uplink, mcode_arena *arena)
{
    const mcode_receiver_config *config = uplink->config;
    mcode_uplink_workspace *workspace = &uplink->workspace;
    uplink->slot_count = 3 * (size_t)config->users + 2;
    MCODE_TAKE(arena, uplink->codes, config->users);
    MCODE_TAKE(arena, uplink->slots, uplink->slot_count);
    workspace->chips =
        mcode_buffer_create(arena, (LONGEST_CHIPS + 2 * MCODE_CHIP_MARGIN) * sizeof(mcode_complex));
    workspace->frontend = mcode_frontend_create(
        &(mcode_frontend_config){.input = {config->antennas, .disabled = workspace->disabled},
                                 .most_chips = LONGEST_LIFE + 4 * MEMORY,
                                 .refilter_chips = (size_t)3 * MEMORY,
                                 .lead_chips = SILENT_LEAD,
                                 .band_share = 0.5,
                                 .search_rule = {MCODE_CUT_WIDE, 1},
                                 .read_on = read_on,
                                 .reader = uplink},
        arena);
    if (!workspace->frontend)
        return false;
    uplink->canceller.frontend = workspace->cancels ? workspace->frontend : NULL;
    for (int user = 0; user < config->users; user++)
        mcode_uplink_code_init(&uplink->codes[user], user);
    for (size_t i = 0; i < uplink->slot_count; i++)
        if (!mcode_uplink_signal_init(&uplink->slots[i].signal, workspace, arena))
            return false;
    mcode_packet_coder_init(&uplink->decoder.packet_coder);
    mcode_uplink_search *search = &uplink->search;
    search->frontend = workspace->frontend;
    search->span = mcode_frontend_span(workspace->frontend);
    search->pulse = workspace->pulse;
    search->codes = uplink->codes;
    search->users = config->users;
    search->most_tries = workspace->cancels ? TRIES : UNCANCELLED_TRIES;
    return mcode_protector_init(&uplink->decoder.protector, arena) &&
           mcode_burst_view_init(&uplink->view, config, arena) &&
           mcode_uplink_search_init(search, config->max_cfo, arena);
}

mcode_uplink *mcode_uplink_create(const mcode_receiver_config *config,
                                  const mcode_receiver_shared *shared, mcode_arena *arena)
{
    mcode_uplink *uplink;
    if (!MCODE_TAKE(arena, uplink, 1))
        return NULL;
    uplink->config = config;
    uplink->shared = shared;
    uplink->workspace.pulse = &shared->pulse;
    uplink->workspace.cancels = shared->kind != MCODE_RECEIVER_RAKE;
    uplink->workspace.disabled = shared->disabled;
    return set_up(uplink, arena) ? uplink : NULL;
}

void mcode_uplink_reset(mcode_uplink *uplink)
{
    mcode_frontend_reset(uplink->workspace.frontend, STEP);
    mcode_uplink_search_reset(&uplink->search);
    for (size_t i = 0; i < uplink->slot_count; i++)
        uplink->slots[i].stage = MCODE_UPLINK_FREE;
    uplink->canceller.count = 0;
    uplink->now = 0;
    uplink->next = STEP;
}

size_t mcode_uplink_room(const mcode_uplink *uplink)
{
    return mcode_frontend_room(uplink->workspace.frontend);
}

void mcode_uplink_push(mcode_uplink *uplink, const mcode_complex *const *samples, size_t count)
{
    mcode_frontend_push(uplink->workspace.frontend, samples, count);
}

mcode_backlog mcode_uplink_backlog_of(const mcode_uplink *uplink)
{
    mcode_backlog backlog = {uplink->now - FINDING_CHIPS, 0};
    for (size_t i = 0; i < uplink->canceller.count; i++) {
        const mcode_uplink_burst *burst = uplink->canceller.bursts[i];
        if (burst->stage == MCODE_UPLINK_REPORTED)
            continue;
        backlog.start = MCODE_MIN(backlog.start, burst->start);
        backlog.longest =
            MCODE_MAX(backlog.longest, mcode_uplink_field_end(burst) * MCODE_UPLINK_CHIPS);
    }
    return backlog;
}

void mcode_uplink_flush(mcode_uplink *uplink)
{
    static const mcode_complex zeros[2 * STEP];
    static const mcode_complex *const silence[MCODE_MAX_ANTENNAS] = {zeros, zeros};
    mcode_frontend_flush(uplink->workspace.frontend);
    for (const int64_t end = uplink->now + FINDING_CHIPS + 2 * REESTIMATION_STEP;
         uplink->now < end;)
        mcode_uplink_push(uplink, silence, mcode_uplink_room(uplink));
    give_up_before(uplink, INT64_MAX, EVERY_USER);
}
