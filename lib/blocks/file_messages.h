// The files that the Packet Receiver puts together, as PDUs.
#ifndef INCLUDED_MULTICODE_FILE_MESSAGES_H
#define INCLUDED_MULTICODE_FILE_MESSAGES_H

#include "c_objects.h"

#include <gnuradio/block.h>
#include <gnuradio/block_registry.h>
#include <multicode/transfer.h>

#include <functional>
#include <map>
#include <thread>

namespace gr::multicode
{

class file_messages
{
public:
    // `send` gets each part's PDU, and whether its file is whole.
    using sender = std::function<void(const pmt::pmt_t &, bool)>;

    explicit file_messages(sender send) : d_send(std::move(send)) {}

    void add(const mcode_burst &burst)
    {
        if (d_assemblers.count(burst.user) == 0)
            d_assemblers.emplace(burst.user, owned<mcode_assembler>(mcode_assembler_create(nullptr),
                                                                    mcode_assembler_destroy));
        if (!d_assemblers.at(burst.user))
            throw std::bad_alloc();
        call(mcode_assembler_add, d_assemblers.at(burst.user).get(), &burst);
        send_parts(burst.user);
    }

    void flush()
    {
        for (const auto &[user, assembler] : d_assemblers) {
            mcode_assembler_flush(assembler.get());
            send_parts(user);
        }
        d_assemblers.clear();
    }

private:
    void send_parts(int user)
    {
        for (mcode_part part;
             call(mcode_assembler_next, d_assemblers.at(user).get(), &part), part.transfer;) {
            const mcode_transfer &transfer = *part.transfer;
            pmt::pmt_t fields = pmt::make_dict();
            for (const auto &[key, value] : std::map<std::string, pmt::pmt_t>{
                     {"ok", pmt::from_bool(transfer.is_whole)},
                     {"user", pmt::from_long(user)},
                     {"first", pmt::from_bool(part.offset == 0)},
                     {"last", pmt::from_bool(part.last)},
                     {"transfer", pmt::from_uint64(transfer.identity)},
                     {"offset", pmt::from_uint64(part.offset)},
                     {"length", pmt::from_uint64(transfer.length)},
                     {"missing", pmt::from_uint64(transfer.missing_bytes)}})
                fields = pmt::dict_add(fields, pmt::mp(key), value);
            d_send(pmt::cons(fields, pmt::init_u8vector(part.byte_count, part.bytes)),
                   transfer.is_whole);
        }
    }

    sender d_send;
    std::map<int, owned<mcode_assembler>> d_assemblers; // by user
};

// Messages know no back-pressure, so a large file would pile up in memory. A reader that has
// stalled is waited for only for a second.
inline void wait_for_readers(gr::basic_block &block, const pmt::pmt_t &port)
{
    constexpr size_t most_waiting = 8;
    for (pmt::pmt_t rest = block.message_subscribers(port); pmt::is_pair(rest);
         rest = pmt::cdr(rest)) {
        const auto reader = global_block_registry.block_lookup(pmt::caar(rest));
        for (int waits = 0; waits < 1000 && reader->nmsgs(pmt::cdar(rest)) > most_waiting; waits++)
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
}

} // namespace gr::multicode

#endif
