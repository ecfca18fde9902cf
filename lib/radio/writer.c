#include "radio/writer.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"

/* Seconds of zeros that are kept queued, beyond two buffers. More rides out a busier computer, and
 * delays the next packet. */
#define IDLE_LEAD 0.05
#define IDLE_NAP 0.002
#define LONGEST_STALL 10.0

enum { ZEROS = 8192 };

static double seconds_of_buffers(const mcode_radio *radio, size_t buffers)
{
    return (double)(buffers * radio->buffer) / radio->rate;
}

static double longest_lag(const mcode_radio *radio)
{
    return IDLE_LEAD + seconds_of_buffers(radio, MCODE_LONGEST_LAG);
}

/* An underflow among the zeros alone shows that the radio's clock has run ahead. */
static void note_transfer(mcode_radio_writer *writer, const mcode_radio_transfer *transfer,
                          bool is_signal)
{
    mcode_send_clock *clock = &writer->clock;
    const double now = mcode_seconds();
    if (is_signal || now < clock->signal_end)
        writer->underflows += transfer->faults;
    else if (transfer->faults > 0)
        clock->due = now;
    if (transfer->count > 0)
        mcode_send_clock_add(clock, now, (double)transfer->count / writer->radio->rate);
    if (is_signal)
        mcode_send_clock_mark(clock, now, longest_lag(writer->radio));
}

/* `signal` is NULL for zeros. */
static bool send(mcode_radio_writer *writer, const mcode_complex *signal, size_t count,
                 mcode_error *error)
{
    static const mcode_complex zeros[ZEROS];
    mcode_radio *radio = writer->radio;
    for (size_t done = 0; done < count && !*writer->stop;) {
        mcode_radio_transfer transfer = {.count = signal ? count - done
                                                         : MCODE_MIN(count - done, ZEROS)};
        if (!mcode_radio_write(radio, signal ? signal + done : zeros, &transfer, error))
            return false;
        done += transfer.count;
        note_transfer(writer, &transfer, signal != NULL);
        if (transfer.count == 0 && mcode_seconds() > writer->clock.due + LONGEST_STALL)
            return MCODE_FAIL(error, MCODE_IO_FAILED, "the radio %.800s has stopped taking samples",
                              radio->name);
    }
    return !*writer->stop;
}

static double seconds_to_start(const mcode_radio *radio)
{
    return fmax(radio->start_time - mcode_read_clock(CLOCK_REALTIME), 0);
}

static double idle_lead(const mcode_radio *radio)
{
    return IDLE_LEAD + seconds_of_buffers(radio, 2);
}

bool mcode_radio_writer_start(mcode_radio_writer *writer, mcode_radio *radio,
                              const volatile sig_atomic_t *stop, mcode_error *error)
{
    while (seconds_to_start(radio) > 1 && !*stop)
        mcode_sleep(MCODE_RADIO_PATIENCE);
    if (*stop || !mcode_radio_start(radio, error))
        return false;
    const double now = mcode_seconds();
    *writer =
        (mcode_radio_writer){radio, stop, .clock = {now, .due = now + seconds_to_start(radio)}};
    return !isnan(radio->start_time) ||
           send(writer, NULL, (size_t)(idle_lead(radio) * radio->rate), error);
}

bool mcode_radio_send(mcode_radio_writer *writer, const mcode_complex *samples, size_t count,
                      mcode_error *error)
{
    return send(writer, samples, count, error);
}

/* A radio whose queue is shorter than the lead sets the pace itself. */
bool mcode_radio_idle(mcode_radio_writer *writer, mcode_error *error)
{
    const bool is_ahead = writer->clock.due > mcode_seconds() + idle_lead(writer->radio);
    mcode_sleep(is_ahead ? IDLE_NAP : 0);
    return send(writer, NULL, is_ahead ? 0 : ZEROS, error);
}

/* Zeros push the signal out, and measure the queue as they fill it. The clock alone would be wrong
 * of a radio that started late or stalled, so the zeros must also outnumber what the queue holds.
 */
bool mcode_radio_drain(mcode_radio_writer *writer, mcode_error *error)
{
    const mcode_send_clock *clock = &writer->clock;
    const mcode_radio *radio = writer->radio;
    for (uint64_t sent = 0; mcode_seconds() < clock->signal_end ||
                            (double)sent / radio->rate < clock->most_queued + longest_lag(radio);
         sent += ZEROS)
        if (!send(writer, NULL, ZEROS, error))
            return false;
    return true;
}
