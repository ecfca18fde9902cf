#include "modem/ledger.h"

#include <string.h>
#include <zlib.h>

static uint32_t wrapped(uint32_t sequence)
{
    return sequence % MCODE_SEQUENCE_MODULUS;
}

static uint64_t fingerprint(const mcode_packet *packet)
{
    return (uint64_t)(packet->sequence + 1) << 32 |
           crc32(0, packet->payload, (unsigned)packet->byte_count);
}

static void skip(mcode_ledger *ledger, uint32_t count)
{
    if (count > 0)
        ledger->on_missing(ledger->context, ledger->next, count);
    ledger->missing += count;
    ledger->next = wrapped(ledger->next + count);
    ledger->announced = 0;
}

void mcode_ledger_close(mcode_ledger *ledger)
{
    if (!ledger->started)
        return;
    skip(ledger, ledger->announced);
    if (!ledger->end_announced) {
        ledger->on_missing(ledger->context, ledger->next, 0);
        ledger->unfinished++;
    }
    ledger->started = false;
    memset(ledger->delivered, 0, sizeof ledger->delivered);
}

static bool is_repeat(const mcode_ledger *ledger, const mcode_packet *packet)
{
    /* Packet 0 means that the sender has started again, unless it comes twice in a row. */
    if (packet->first && packet->sequence == 0 && (ledger->next != 1 || ledger->end_announced))
        return false;
    return ledger->delivered[packet->sequence % MCODE_LEDGER_MEMORY] == fingerprint(packet);
}

bool mcode_ledger_enter(mcode_ledger *ledger, const mcode_burst *burst)
{
    const mcode_packet *packet = &burst->packet;
    if (packet->byte_count == 0)
        return false;
    if (burst->ok && is_repeat(ledger, packet)) {
        ledger->repeats++;
        return false;
    }
    const uint32_t ahead = wrapped(packet->sequence - ledger->next);
    const bool behind = ahead >= MCODE_SEQUENCE_MODULUS / 2;
    const bool past_the_end = ledger->end_announced && !packet->first && ahead >= ledger->announced;
    if (ledger->started && behind && !burst->ok && !packet->first && !ledger->end_announced)
        return false; /* perhaps a repeat; a good packet will tell */
    if (!ledger->started || behind || past_the_end) {
        const bool goes_on = ledger->started && !behind && packet->sequence > 0;
        const uint32_t start = goes_on ? wrapped(ledger->next + ledger->announced) : 0;
        mcode_ledger_close(ledger);
        ledger->started = true;
        ledger->next = packet->first ? packet->sequence : start;
    }

    const uint32_t before = wrapped(packet->sequence - ledger->next);
    if (before + 1 >= ledger->announced) {
        ledger->announced = before + 1;
        ledger->end_announced = packet->last;
    }
    if (!burst->ok)
        return false;
    const uint32_t after = ledger->announced - before - 1;
    skip(ledger, before);
    ledger->next = wrapped(packet->sequence + 1);
    ledger->announced = after;
    ledger->delivered[packet->sequence % MCODE_LEDGER_MEMORY] = fingerprint(packet);
    return true;
}
