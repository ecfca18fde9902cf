#include "converter.h"

#include "stream_end.h"

namespace gr::multicode
{

converter::converter(role own_role, const symbol_map &map, const std::string &length_tag,
                     size_t outputs)
    : d_map(map), d_is_sender(own_role == role::sender), d_length_key(pmt::mp(length_tag)),
      d_queue(outputs, output_signature()->sizeof_stream_item(0))
{
    if (d_is_sender)
        set_relative_rate(map.symbol_coded, map.symbol_data);
    else
        set_relative_rate(map.symbol_data, map.symbol_coded);
    set_tag_propagation_policy(TPP_DONT);
}

// GNU Radio drops or adds items in each buffer when it starts again, so the next block is told its
// place.
bool converter::start()
{
    if (d_is_under_way)
        d_pending.emplace(0,
                          port_tag{output_queue::all_ports, 0, keys().frame_start, pmt::PMT_NIL});
    return true;
}

void converter::forecast(int /*noutput_items*/, gr_vector_int &required)
{
    const bool has_work = d_queue.size() > 0 || (d_is_under_way && input_ends_within(*this, 0));
    std::fill(required.begin(), required.end(), has_work ? 0 : 1);
}

int converter::general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                            gr_vector_void_star &out)
{
    if (d_queue.size() == 0) {
        const size_t available = *std::min_element(counts.begin(), counts.end());
        const size_t count = std::min(available, static_cast<size_t>(room / relative_rate()) + 1);
        if (count > 0)
            take(in, count);
        else if (input_ends_within(*this, 0))
            end_stream();
    }
    return d_queue.drain(*this, out, room);
}

void converter::take(const gr_vector_const_void_star &in, size_t count)
{
    const size_t item_size = input_signature()->sizeof_stream_item(0);
    const std::vector<port_tag> tags = tags_in(*this, in.size(), 0, count);
    std::vector<const char *> inputs(in.size());
    d_is_under_way = true;
    for (size_t port = 0; port < in.size() && item_size == 1; port++)
        d_bit_check.look(in[port], count, *d_logger);
    // A canceller that waits for training in vain makes nothing for tags to go on.
    while (d_pending.size() > most_pending_tags)
        d_pending.erase(d_pending.begin());
    auto tag = tags.begin();
    for (size_t done = 0, taken = 0; done < count; done += taken) {
        const auto first = tag;
        tag = std::find_if(first, tags.end(), [done](const port_tag &t) { return t.item > done; });
        const uint64_t until_change = make_change();
        read_tags(first, tag);
        if (!std::exchange(d_is_running, true)) {
            d_first_kept = d_is_sender ? 0 : first_whole_output();
            d_next_made = begin(d_next_in);
        }
        taken = std::min<uint64_t>((tag == tags.end() ? count : tag->item) - done,
                                   std::min(d_packet_end - d_next_in, until_change));
        for (size_t port = 0; port < in.size(); port++)
            inputs[port] = static_cast<const char *>(in[port]) + done * item_size;
        if (d_next_in < d_end_fed)
            feed(inputs.data(), std::min<uint64_t>(taken, d_end_fed - d_next_in));
        d_next_in += taken;
        if (d_next_in == d_packet_end) {
            end_run();
            d_next_in = d_is_sender ? d_map.padded(d_next_in) : d_map.next_unit(d_next_in);
        }
    }
    consume_each(static_cast<int>(count));
}

// Returns the items until a change that is still waiting can be made.
uint64_t converter::make_change()
{
    const std::scoped_lock lock(d_change_mutex);
    if (!d_change)
        return never;
    if (const uint64_t into = d_next_in % d_map.period_coded)
        return d_map.period_coded - into;
    if (std::exchange(d_is_running, false))
        finish();
    std::exchange(d_change, nullptr)();
    return never;
}

// The place in the stream comes first, since it decides where the others belong.
void converter::read_tags(tag_iterator first, tag_iterator end)
{
    const auto for_each = [&](const auto &read) {
        for (auto tag = first; tag != end; ++tag) {
            try {
                read(*tag);
            } catch (const std::logic_error &error) {
                if (d_bad_tags.add())
                    d_logger->warn("ignored a {:s} tag: {:s}", pmt::write_string(tag->key),
                                   error.what());
            }
        }
    };
    std::optional<uint64_t> number;
    uint64_t length = 0;
    std::optional<padding> padded;
    for_each([&](const port_tag &tag) {
        if (tag.key == keys().frame_start)
            number = number.value_or(count_of(tag.value));
        else if (tag.key == keys().unpadded_len)
            padded = padding_of(tag.value);
        else if (tag.key == d_length_key)
            length = std::max(length, count_of(tag.value));
    });
    if (number)
        start_frame(*number);
    if (length > 0)
        start_packet(length, padded, number.has_value());
    const bool has_one_input = detail()->ninputs() == 1;
    for_each([&](const port_tag &tag) {
        if (tag.key != keys().frame_start && tag.key != keys().unpadded_len &&
            tag.key != d_length_key)
            d_pending.emplace(output_of(d_next_in),
                              port_tag{has_one_input ? output_queue::all_ports : tag.port, 0,
                                       tag.key, obey(tag.key, tag.value)});
    });
}

void converter::start_frame(uint64_t number)
{
    d_is_framed = true;
    if (number != d_next_in) {
        end_run();
        // What was meant for items that never came goes to the next that does.
        for (auto &[old_number, tag] : std::exchange(d_pending, {}))
            if (tag.key != d_length_key && tag.key != keys().unpadded_len)
                d_pending.emplace(0, tag);
        d_next_in = number;
    }
    d_pending.emplace(d_is_running || !d_is_sender ? first_whole_output() : 0,
                      port_tag{output_queue::all_ports, 0, keys().frame_start, pmt::PMT_NIL});
}

// A packet that starts within a unit, or that would lose a part of one, is left to run on.
void converter::start_packet(uint64_t length, std::optional<padding> padded, bool starts_frame)
{
    const bool is_whole = padded || d_map.next_unit(length) == length;
    if (d_habits.aligns_packets && starts_frame && is_whole &&
        d_map.next_unit(d_next_in) != d_next_in) {
        end_run();
        d_next_in = d_map.next_unit(d_next_in);
    }
    uint64_t end = d_next_in + length;
    const bool ends_run = d_is_sender
                              ? d_map.padded(d_next_in) == d_next_in
                              : d_habits.ends_packets && (padded || d_map.next_unit(end) == end);
    d_packet_end = ends_run ? end : never;
    d_end_kept = d_end_fed = never;

    const uint64_t first_output = output_of(d_next_in);
    if (d_is_sender) {
        end = ends_run ? d_map.padded(end) : end;
        if (padded)
            padded->depth++;
        else if (end > d_next_in + length)
            padded = padding{length, 0};
    }
    uint64_t end_output = output_of(end);
    if (!d_is_sender && padded && d_habits.trims_padding && padded->depth-- == 0) {
        d_end_kept = end_output = std::min(end_output, first_output + padded->length);
        d_end_fed = std::max(d_map.coded_of(d_map.padded(end_output)), d_next_in + 1);
        padded.reset();
    }
    d_pending.emplace(first_output, port_tag{output_queue::all_ports, 0, d_length_key,
                                             pmt::from_uint64(end_output)});
    if (padded)
        d_pending.emplace(first_output, port_tag{output_queue::all_ports, 0, keys().unpadded_len,
                                                 to_pmt(*padded)});
}

void converter::end_run()
{
    if (!d_is_sender && d_is_framed)
        d_end_kept = std::min(d_end_kept, d_map.data_ended(d_next_in));
    if (std::exchange(d_is_running, false))
        finish();
    d_packet_end = d_end_kept = d_end_fed = never;
}

void converter::end_stream()
{
    end_run();
    if (d_is_sender)
        d_next_in = d_map.padded(d_next_in);
    else
        d_next_in = d_habits.counts_on ? d_map.coded_of(d_map.data_ended(d_next_in)) : 0;
    d_pending.clear();
    d_is_under_way = d_is_framed = false;
    d_announced = never;
}

uint64_t converter::output_of(uint64_t input) const
{
    return d_is_sender ? d_map.coded_of(input) : d_map.data_of(input);
}

uint64_t converter::first_whole_output() const
{
    return d_is_sender ? d_map.coded_of(d_next_in) : d_map.data_begun(d_next_in);
}

void converter::announce(const pmt::pmt_t &key, const pmt::pmt_t &value)
{
    d_pending.emplace(first_whole_output(), port_tag{output_queue::all_ports, 0, key, value});
}

// The values of two tags depend on the item that they end up on.
void converter::place_tag(const port_tag &tag, uint64_t number, size_t item)
{
    if (tag.key == keys().frame_start) {
        if (std::exchange(d_announced, number) != number)
            d_queue.tag(item, tag.key, pmt::from_uint64(number));
    } else if (tag.key == d_length_key) {
        if (pmt::to_uint64(tag.value) > number)
            d_queue.tag(item, tag.key,
                        pmt::from_long(static_cast<long>(pmt::to_uint64(tag.value) - number)));
    } else {
        d_queue.tag(item, tag.key, tag.value, tag.port);
    }
}

void converter::commit(size_t count)
{
    const uint64_t made = std::exchange(d_next_made, d_next_made + count);
    const uint64_t first = std::max(made, d_first_kept);
    const uint64_t end = std::min(d_next_made, d_end_kept);
    if (end <= first)
        return;
    const auto later = d_pending.lower_bound(end);
    for (auto tag = d_pending.begin(); tag != later; ++tag) {
        const uint64_t number = std::max(tag->first, first);
        place_tag(tag->second, number, number - first);
    }
    d_pending.erase(d_pending.begin(), later);
    d_queue.commit(end - first, first - made);
}

} // namespace gr::multicode
