#include "tags.h"

#include "support.h"

#include <gnuradio/block_detail.h>
#include <multicode/framer.h>

#include <algorithm>

namespace gr::multicode
{

const tag_keys &keys()
{
    static const tag_keys all;
    return all;
}

uint64_t count_of(const pmt::pmt_t &value)
{
    if (!pmt::is_integer(value) && !pmt::is_uint64(value))
        throw std::invalid_argument("it must be a whole number");
    return checked("it", pmt::to_uint64(value), 0, 0x1p50);
}

double number_of(const pmt::pmt_t &value)
{
    return pmt::is_uint64(value) ? static_cast<double>(pmt::to_uint64(value))
                                 : pmt::to_double(value);
}

double noise_variance_of(const pmt::pmt_t &value)
{
    return std::max(checked("it", number_of(value), 0, 1e19), 1e-19);
}

std::vector<gr_complex> taps_of(const pmt::pmt_t &value)
{
    const pmt::pmt_t list = pmt::is_pair(value) ? pmt::cdr(value) : value;
    if (pmt::is_c32vector(list))
        return pmt::c32vector_elements(list);
    std::vector<gr_complex> taps;
    const auto append = [&taps](const auto &values) {
        for (const auto &tap : values)
            taps.emplace_back(std::complex<double>(tap));
    };
    if (pmt::is_c64vector(list))
        append(pmt::c64vector_elements(list));
    else if (pmt::is_f32vector(list))
        append(pmt::f32vector_elements(list));
    else if (pmt::is_f64vector(list))
        append(pmt::f64vector_elements(list));
    else if (pmt::is_vector(list))
        for (size_t i = 0; i < pmt::length(list); i++) {
            const pmt::pmt_t tap = pmt::vector_ref(list, i);
            taps.emplace_back(pmt::is_integer(tap) ? pmt::to_double(tap) : pmt::to_complex(tap));
        }
    else
        throw std::invalid_argument("they must be a vector of numbers");
    return taps;
}

padding padding_of(const pmt::pmt_t &value)
{
    return {
        count_of(pmt::tuple_ref(value, 0)),
        checked("its depth", pmt::to_long(pmt::tuple_ref(value, 1)), 0, MCODE_MAX_PADDING_DEPTH)};
}

pmt::pmt_t time_tag_of(const pmt::pmt_t &value)
{
    uint64_t whole = 0;
    double rest = 0;
    if (pmt::is_tuple(value) || pmt::is_pair(value)) {
        whole = count_of(pmt::is_tuple(value) ? pmt::tuple_ref(value, 0) : pmt::car(value));
        rest = number_of(pmt::is_tuple(value) ? pmt::tuple_ref(value, 1) : pmt::cdr(value));
    } else {
        rest = number_of(value);
    }
    checked("a time in seconds", static_cast<double>(whole) + rest, 0, 1e15);
    return pmt::make_tuple(pmt::from_uint64(whole + static_cast<int64_t>(std::floor(rest))),
                           pmt::from_double(rest - std::floor(rest)));
}

bool describes_stream(const pmt::pmt_t &key)
{
    const tag_keys &k = keys();
    return key == k.frame_start || key == k.taps || key == k.noise_variance ||
           key == k.mmse_model || key == k.unpadded_len || key == k.tx_sob || key == k.tx_eob;
}

pmt::pmt_t to_pmt(const padding &value)
{
    return pmt::make_tuple(pmt::from_uint64(value.length), pmt::from_long(value.depth));
}

std::vector<gr_complex> trimmed(std::vector<gr_complex> taps, size_t most)
{
    constexpr double faint = 0.02; // of the energy
    while (taps.size() > 1 && taps.back() == gr_complex())
        taps.pop_back();
    double balance = 0;
    for (size_t i = 0; i < taps.size(); i++)
        balance += std::norm(taps[i]) * (i < most ? faint : -1);
    if (taps.size() > most && balance > 0)
        taps.resize(most);
    return taps;
}

std::vector<port_tag> tags_in(const gr::block &block, size_t ports, size_t first, size_t count)
{
    const gr::block_detail_sptr detail = block.detail();
    std::vector<port_tag> all;
    std::vector<gr::tag_t> tags;
    for (unsigned port = 0; port < ports && count > 0; port++) {
        const uint64_t start = detail->nitems_read(port) + first;
        const size_t earlier = all.size();
        detail->get_tags_in_range(tags, port, start, start + count, block.unique_id());
        for (const gr::tag_t &tag : tags) {
            const size_t item = tag.offset - start;
            bool is_new = true;
            for (size_t i = all.size(); is_new && i-- > earlier && all[i].item == item;)
                is_new = all[i].key != tag.key || !pmt::equal(all[i].value, tag.value);
            if (is_new)
                all.push_back({port, item, tag.key, tag.value});
        }
    }
    std::stable_sort(all.begin(), all.end(),
                     [](const port_tag &a, const port_tag &b) { return a.item < b.item; });
    return all;
}

void put_tag(gr::block &block, unsigned port, uint64_t item, const pmt::pmt_t &key,
             const pmt::pmt_t &value)
{
    gr::tag_t tag;
    tag.offset = block.nitems_written(port) + item;
    tag.key = key;
    tag.value = value;
    block.detail()->add_item_tag(port, tag);
}

} // namespace gr::multicode
