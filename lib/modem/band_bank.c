#include "modem/band_bank.h"

#include "base/error.h"
#include "frontend/input_stage.h"
#include "modem/report_queue.h"
#include "sync/offset_range.h"

#include <string.h>
#include <zlib.h>

enum {
    REMEMBERED_BURSTS = 4 * MCODE_MAX_USERS,
    ALL_CHUNKS = 1 << 30, /* With these joined, a band needs only one decoder's memory. */
};

typedef struct {
    mcode_band_bank *bank;
    double offset;
    mcode_input_stage *mixer; /* The only band of a bank has none. */
    mcode_scheduler *scheduler;
} band;

typedef struct {
    mcode_burst best; /* Its pointers are stale. */
    uint32_t payload_crc;
    bool is_delivered;
} heard_burst;

struct mcode_band_bank {
    mcode_receiver_config config; /* It is the bands'. */
    mcode_report_handler on_report;
    void *context;
    mcode_arena *arena;
    mcode_input_stage *input;
    size_t band_count;
    band *bands;

    size_t piece_length;
    size_t gathered;
    mcode_complex *piece[MCODE_MAX_ANTENNAS];
    /* A report waits for the end of the next piece, by which other bands have made theirs. */
    mcode_report_queue older;
    mcode_report_queue newer;
    size_t heard_count;
    heard_burst heard[REMEMBERED_BURSTS];
};

static uint32_t payload_crc(const mcode_burst *burst)
{
    return burst->ok ? (uint32_t)crc32_z(0, burst->packet.payload, burst->packet.byte_count) : 0;
}

static heard_burst *find_heard(mcode_band_bank *bank, const mcode_burst *burst)
{
    const uint32_t crc = payload_crc(burst);
    for (size_t i = 0; i < MCODE_MIN(bank->heard_count, (size_t)REMEMBERED_BURSTS); i++) {
        heard_burst *heard = &bank->heard[i];
        if (mcode_is_same_burst(&heard->best, burst, bank->config.samples_per_chip) &&
            !(heard->best.ok && burst->ok && heard->payload_crc != crc))
            return heard;
    }
    return NULL;
}

static void take_report(void *context, const mcode_timed_report *report)
{
    const band *self = context;
    mcode_band_bank *bank = self->bank;
    if (bank->band_count == 1) {
        bank->on_report(bank->context, report);
        return;
    }
    mcode_burst burst = *report->burst;
    burst.cfo += self->offset;
    burst.interference.frequency += burst.interference.time_share > 0 ? self->offset : 0;
    heard_burst *heard = find_heard(bank, &burst);
    if (!heard)
        heard = &bank->heard[bank->heard_count++ % REMEMBERED_BURSTS];
    else if (burst.ok != heard->best.ok ? !burst.ok
                                        : heard->is_delivered || burst.snr_db <= heard->best.snr_db)
        return;
    *heard = (heard_burst){burst, .payload_crc = payload_crc(&burst)};
    if (!mcode_report_queue_add(&bank->newer,
                                &(mcode_timed_report){&burst, report->sender, report->batch}))
        mcode_arena_note_shortage(bank->arena);
}

static void deliver_older(mcode_band_bank *bank)
{
    for (const mcode_timed_report *report; (report = mcode_report_queue_peek(&bank->older));
         mcode_report_queue_remove(&bank->older)) {
        heard_burst *heard = find_heard(bank, report->burst);
        if (heard && heard->best.cfo != report->burst->cfo)
            continue;
        if (heard)
            heard->is_delivered = true;
        bank->on_report(bank->context, report);
    }
    mcode_report_queue_move(&bank->newer, &bank->older);
}

static double decode(void *context, const mcode_complex *const *samples, size_t count)
{
    mcode_scheduler_push(((band *)context)->scheduler, samples, count);
    return 0;
}

static void pass_piece(mcode_band_bank *bank)
{
    for (band *each = bank->bands; each < bank->bands + bank->band_count; each++)
        mcode_input_stage_push(each->mixer, (const mcode_complex *const *)bank->piece,
                               bank->gathered);
    bank->gathered = 0;
    deliver_older(bank);
}

static double gather(void *context, const mcode_complex *const *samples, size_t count)
{
    mcode_band_bank *bank = context;
    if (bank->band_count == 1)
        return decode(bank->bands, samples, count);
    for (size_t done = 0, taken; done < count; done += taken) {
        taken = MCODE_MIN(count - done, bank->piece_length - bank->gathered);
        for (int antenna = 0; antenna < bank->config.antennas; antenna++)
            memcpy(bank->piece[antenna] + bank->gathered, samples[antenna] + done,
                   taken * sizeof **samples);
        bank->gathered += taken;
        if (bank->gathered == bank->piece_length)
            pass_piece(bank);
    }
    return 0;
}

static void clear_reports(void *bank)
{
    mcode_report_queue_clear(&((mcode_band_bank *)bank)->older);
    mcode_report_queue_clear(&((mcode_band_bank *)bank)->newer);
}

static bool create_band(mcode_band_bank *bank, size_t number, double per_chip,
                        const mcode_receiver_shared *shared, mcode_error *error)
{
    band *self = &bank->bands[number];
    *self = (band){bank, .offset = mcode_band_offset(number)};
    self->scheduler =
        mcode_scheduler_create(&bank->config, shared, take_report, self, bank->arena, error);
    if (bank->band_count == 1 || !self->scheduler)
        return self->scheduler;
    self->mixer = mcode_input_stage_create(
        &(mcode_input_config){bank->config.antennas, per_chip, .disabled = MCODE_GUESS_DC}, decode,
        self, bank->arena);
    return self->mixer && mcode_input_stage_set_offset(self->mixer, self->offset, error);
}

mcode_band_bank *mcode_band_bank_create(const mcode_receiver_config *config, bool mirrored,
                                        const mcode_receiver_shared *shared,
                                        mcode_report_handler on_report, void *context,
                                        mcode_arena *arena, mcode_error *error)
{
    mcode_band_bank *bank;
    if (!MCODE_TAKE(arena, bank, 1))
        return NULL;
    mcode_arena_on_release(arena, clear_reports);
    const size_t count = mcode_band_count(config->max_cfo, config->samples_per_chip);
    *bank = (mcode_band_bank){*config, on_report, context, arena, .band_count = count};
    bank->config.max_cfo = fmin(config->max_cfo, MCODE_BAND_CFO);
    bank->config.threads = count > 1 ? 1 : config->threads;
    /* What lies outside all bands is filtered out once, before their mixers. */
    const double per_chip =
        fmin(config->samples_per_chip,
             ceil((2 * config->max_cfo + 1 + MCODE_ROLL_OFF) / MCODE_SINC_PASSBAND));
    bank->input = mcode_input_stage_create(
        &(mcode_input_config){config->antennas, config->samples_per_chip, mirrored,
                              mcode_scheduler_resamples(&bank->config), shared->disabled,
                              count > 1 ? per_chip : 0},
        gather, bank, arena);
    bank->piece_length = mcode_input_window(per_chip);
    for (int antenna = 0; antenna < config->antennas && count > 1; antenna++)
        MCODE_TAKE(arena, bank->piece[antenna], bank->piece_length);
    bool is_made = MCODE_TAKE(arena, bank->bands, count);
    for (size_t i = 0; i < count && is_made; i++)
        is_made = create_band(bank, i, per_chip, shared, error);
    return is_made ? bank : NULL;
}

void mcode_band_bank_reset(mcode_band_bank *bank, int64_t joined)
{
    mcode_input_stage_reset(bank->input, 0);
    for (band *each = bank->bands; each < bank->bands + bank->band_count; each++) {
        if (each->mixer)
            mcode_input_stage_reset(each->mixer, 0);
        mcode_scheduler_reset(each->scheduler, each->mixer ? ALL_CHUNKS : joined);
    }
    clear_reports(bank);
    bank->gathered = bank->heard_count = 0;
}

bool mcode_band_bank_set_offset(mcode_band_bank *bank, double offset, mcode_error *error)
{
    return mcode_input_stage_set_offset(bank->input, offset, error);
}

void mcode_band_bank_push(mcode_band_bank *bank, const mcode_complex *const *samples, size_t count)
{
    mcode_input_stage_push(bank->input, samples, count);
}

/* Several bands have no threads, so they are never behind. */
void mcode_band_bank_wait(mcode_band_bank *bank)
{
    mcode_scheduler_wait(bank->bands->scheduler);
}

void mcode_band_bank_flush(mcode_band_bank *bank)
{
    mcode_input_stage_flush(bank->input);
    if (bank->band_count > 1)
        pass_piece(bank);
    for (band *each = bank->bands; each < bank->bands + bank->band_count; each++) {
        if (each->mixer)
            mcode_input_stage_flush(each->mixer);
        mcode_scheduler_flush(each->scheduler);
    }
    mcode_report_queue_move(&bank->newer, &bank->older);
    deliver_older(bank);
}

int64_t mcode_band_bank_settled_batches(const mcode_band_bank *bank)
{
    const mcode_timed_report *waiting = mcode_report_queue_peek(&bank->older);
    return waiting ? waiting->batch : mcode_scheduler_settled_batches(bank->bands->scheduler);
}

bool mcode_band_bank_is_reading(const mcode_band_bank *bank)
{
    bool is_reading = mcode_report_queue_peek(&bank->older);
    for (const band *each = bank->bands; each < bank->bands + bank->band_count; each++)
        is_reading |= mcode_scheduler_is_reading(each->scheduler);
    return is_reading;
}
