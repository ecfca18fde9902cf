#include "radio/writer.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"
#include "radio/hackrf.h"

/* Seconds of zeros that are kept queued, beyond two buffers. More rides out a busier computer, and
 * delays the next packet. */
#define IDLE_LEAD 0.05
#define IDLE_NAP 0.002
#define LONGEST_STALL 10.0
#define CLOCK_TOLERANCE 2e-4 /* of the radio's against the computer's */

/* Buffers by which a radio can lag its rate: a HackRF's in flight, the one that it is filling, and
 * those that an underflow puts between. */
enum { LONGEST_LAG = MCODE_HACKRF_IN_FLIGHT + 3, ZEROS = 8192 };

static double seconds_of_buffers(const mcode_radio *radio, size_t buffers)
{
    return (double)(buffers * radio->buffer) / radio->rate;
}

/* An underflow among the zeros alone shows that the radio's clock has run ahead. */
static void note_transfer(mcode_radio_writer *writer, const mcode_radio_transfer *transfer,
                          bool is_signal)
{
    const double now = mcode_seconds();
    if (is_signal || now < writer->signal_end)
        writer->underflows += transfer->faults;
    else if (transfer->faults > 0)
        writer->due = now;
    if (transfer->count > 0)
        writer->due = fmax(writer->due, now) + (double)transfer->count / writer->radio->rate;
    if (is_signal)
        writer->signal_end = writer->due + IDLE_LEAD +
                             seconds_of_buffers(writer->radio, LONGEST_LAG) +
                             CLOCK_TOLERANCE * (now - writer->started);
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
        if (transfer.count == 0 && mcode_seconds() > writer->due + LONGEST_STALL)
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
    *writer = (mcode_radio_writer){radio, stop, now, .due = now + seconds_to_start(radio)};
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
    const bool is_ahead = writer->due > mcode_seconds() + idle_lead(writer->radio);
    mcode_sleep(is_ahead ? IDLE_NAP : 0);
    return send(writer, NULL, is_ahead ? 0 : ZEROS, error);
}

/* Zeros push the signal out, until either the clock or their number shows that it has left. */
bool mcode_radio_drain(mcode_radio_writer *writer, mcode_error *error)
{
    for (size_t sent = 0; sent < MCODE_HACKRF_FLUSH && mcode_seconds() < writer->signal_end;
         sent += ZEROS)
        if (!send(writer, NULL, ZEROS, error))
            return false;
    return true;
}
