// What the modulators, coders and detectors share as blocks: they keep their place in the sender's
// stream, finish each packet, and carry every tag to the item that it belongs to.
#ifndef INCLUDED_MULTICODE_CONVERTER_H
#define INCLUDED_MULTICODE_CONVERTER_H

#include "output_queue.h"
#include "support.h"
#include "symbol_map.h"

#include <mutex>
#include <optional>

namespace gr::multicode
{

// The input is a series of runs, each without a gap. A run ends at a frame_start tag that skips,
// at the end of a packet, and at the end of the stream.
class converter : virtual public gr::block
{
public:
    bool start() override;
    void forecast(int noutput_items, gr_vector_int &required) override;
    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override;

protected:
    enum class role { sender, detector };

    struct habits {
        bool counts_on = false;      // a detector's next stream goes on where the last one ended
        bool trims_padding = true;   // a detector has a sender that pads
        bool ends_packets = true;    // a packet's end is a run's
        bool aligns_packets = false; // a packet starts a unit, even if inner padding has moved it
    };

    converter(role own_role, const symbol_map &map, const std::string &length_tag,
              size_t outputs = 1);

    // A run starts at this input item. Returns the number of the first item that it will make.
    virtual uint64_t begin(uint64_t first) = 0;
    virtual void feed(const char *const *inputs, size_t count) = 0;
    // Makes all that the run's input can give.
    virtual void finish() = 0;
    // For each tag, before its item is fed. It may throw std::logic_error. Returns the value to
    // pass on.
    virtual pmt::pmt_t obey(const pmt::pmt_t & /*key*/, const pmt::pmt_t &value) { return value; }

    template <typename Item>
    Item *reserve(size_t count, size_t port = 0)
    {
        return static_cast<Item *>(d_queue.reserve(port, count));
    }
    void commit(size_t count);
    // On the first output that comes wholly from the input that is fed next.
    void announce(const pmt::pmt_t &key, const pmt::pmt_t &value);

    // From any thread. At the start of a period, the run is finished, `object` is replaced by
    // `other`, `prepare` is called, and a new run begins. No item is lost.
    template <typename Object, typename Prepare>
    void replace_between_periods(owned<Object> &object, owned<Object> other, std::mutex &guard,
                                 Prepare prepare)
    {
        const std::scoped_lock lock(d_change_mutex);
        d_change = [&object, &guard, prepare,
                    kept = std::make_shared<owned<Object>>(std::move(other))] {
            const std::scoped_lock guarded(guard);
            object = std::move(*kept);
            prepare();
        };
    }

    // True once the input has had a frame_start tag.
    bool is_framed() const { return d_is_framed; }

    const symbol_map d_map;
    habits d_habits;

private:
    using tag_iterator = std::vector<port_tag>::const_iterator;

    void take(const gr_vector_const_void_star &in, size_t count);
    uint64_t make_change();
    void read_tags(tag_iterator first, tag_iterator end);
    void start_frame(uint64_t number);
    void start_packet(uint64_t length, std::optional<padding> padded, bool starts_frame);
    void end_run();
    void end_stream();
    void place_tag(const port_tag &tag, uint64_t number, size_t item);
    uint64_t output_of(uint64_t input) const;
    uint64_t first_whole_output() const;

    static constexpr uint64_t never = UINT64_MAX;
    static constexpr size_t most_pending_tags = 1 << 18;

    const bool d_is_sender;
    const pmt::pmt_t d_length_key;
    output_queue d_queue;
    std::multimap<uint64_t, port_tag> d_pending; // by the number of their output item
    fault_count d_bad_tags;
    bit_check d_bit_check;
    std::mutex d_change_mutex;
    std::function<void()> d_change;
    bool d_is_running = false;
    bool d_is_under_way = false; // the stream has begun, and not ended
    bool d_is_framed = false;
    uint64_t d_next_in = 0;
    uint64_t d_packet_end = never;
    uint64_t d_end_fed = never; // what follows in the packet is a later sender's padding
    uint64_t d_next_made = 0;
    uint64_t d_first_kept = 0;
    uint64_t d_end_kept = never;
    uint64_t d_announced = never; // the latest frame_start that was put out
};

// Gathers a stream's items into units of a fixed size.
template <typename Item>
class unit_buffer
{
public:
    explicit unit_buffer(size_t unit) : d_unit(unit) {}

    // Zeros stand in for the items before `first` in its unit, and for `earlier` units more.
    // Returns the number of the first of those.
    uint64_t start(uint64_t first, uint64_t earlier = 0)
    {
        const uint64_t unit = first / d_unit - std::min(earlier, first / d_unit);
        items.assign(first - unit * d_unit, Item());
        return unit;
    }

    void append(const char *input, size_t count)
    {
        const auto *first = reinterpret_cast<const Item *>(input);
        items.insert(items.end(), first, first + count);
    }

    void pad() { items.resize((items.size() + d_unit - 1) / d_unit * d_unit); }

    // Calls convert(items, units) for the units that are whole and have `lookahead` items after
    // them.
    template <typename Convert>
    void use(Convert convert, size_t lookahead = 0)
    {
        const size_t units = (items.size() - std::min(items.size(), lookahead)) / d_unit;
        if (units > 0)
            convert(items.data(), units);
        items.erase(items.begin(), items.begin() + units * d_unit);
    }

    std::vector<Item> items;

private:
    size_t d_unit;
};

// A sender that makes one period of its output from each unit of its input.
template <typename In>
class unit_sender : public converter
{
protected:
    unit_sender(const symbol_map &map, const std::string &length_tag)
        : converter(role::sender, map, length_tag), d_held(map.unit_data)
    {
    }

    virtual void seek(uint64_t /*unit*/) {}
    virtual void convert(const In *input, size_t units, void *output) = 0;

private:
    uint64_t begin(uint64_t first) override
    {
        const uint64_t unit = d_held.start(first);
        seek(unit);
        return unit * d_map.period_coded;
    }

    void feed(const char *const *inputs, size_t count) override
    {
        check_input(reinterpret_cast<const In *>(inputs[0]), count);
        d_held.append(inputs[0], count);
        send_whole_units();
    }

    // Packed bytes, or signs, would otherwise pass for bits, and bits for symbols.
    void check_input(const In *input, size_t count)
    {
        constexpr size_t checked_items = 256;
        for (size_t i = 0; i < count && d_checked < checked_items; i++, d_checked++) {
            d_zeros += input[i] == 0;
            d_others += input[i] != 0 && input[i] != 1;
            if (std::is_integral_v<In> && d_others == 1 && input[i] > 1)
                d_logger->warn(
                    "its input has bytes other than 0 and 1, of which only the lowest bit is sent");
            if (!std::is_integral_v<In> && d_checked + 1 == checked_items && d_others == 0 &&
                d_zeros % checked_items != 0)
                d_logger->warn(
                    "its input is 0 and 1, and a 0 is sent as silence; symbols are -1 and +1");
        }
    }

    void finish() override
    {
        d_held.pad();
        send_whole_units();
    }

    void send_whole_units()
    {
        d_held.use([this](const In *input, size_t units) {
            convert(input, units, reserve<void>(units * d_map.period_coded));
            commit(units * d_map.period_coded);
        });
    }

    unit_buffer<In> d_held;
    size_t d_checked = 0;
    size_t d_zeros = 0;
    size_t d_others = 0;
};

} // namespace gr::multicode

#endif
