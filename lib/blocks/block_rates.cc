#include "block_rates.h"

#include "tags.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <utility>

namespace gr::multicode
{
namespace
{

constexpr double usual_per_chip = 2;

// A radio's true rate lies within this share of the one that it was asked for.
constexpr double most_rate_error = 0.02;
constexpr double most_held_items = 16384;

// Some blocks, such as Keep 1 in N, state no change of rate. What they have put out shows it, once
// that differs by more than a filter holds back.
bool belies_its_rate(const gr::block &block)
{
    const gr::block_detail_sptr detail = block.detail();
    const double due = static_cast<double>(detail->nitems_read(0)) * block.relative_rate();
    const auto written = static_cast<double>(detail->nitems_written(0));
    return std::abs(written - due) > most_held_items + most_rate_error * due;
}

// GNU Radio's filters and resamplers pass an rx_rate tag on as it is. Returns the factor by which
// they have changed the rate, or 0 if that is in doubt.
double rate_change_before(const gr::block &block, bool checks_counts)
{
    double of_samples = 1;
    double of_others = 1;
    for (gr::block_detail_sptr detail = block.detail(); detail && detail->ninputs() > 0;) {
        const gr::buffer_sptr output = detail->input(0)->buffer();
        detail = output->link()->detail();
        if (!detail || detail->ninputs() == 0)
            break;
        if (checks_counts && belies_its_rate(*output->link()))
            return 0;
        const bool filters_samples =
            output->get_sizeof_item() == sizeof(gr_complex) &&
            detail->input(0)->get_sizeof_item() == static_cast<int>(sizeof(gr_complex));
        (filters_samples ? of_samples : of_others) *= output->link()->relative_rate();
    }
    return std::abs(of_others - 1) < 1e-9 ? of_samples : 0;
}

} // namespace

block_rates::block_rates(const mcode_rates &given)
{
    settle(given);
    d_used = d_wanted;
}

void block_rates::settle(const mcode_rates &given)
{
    mcode_rates rates = given;
    rates.sample_rate = given.sample_rate != 0 ? given.sample_rate : d_followed;
    call(mcode_rates_settle, &rates);
    d_given = given;
    d_wanted = rates;
}

void block_rates::set_offset(double offset)
{
    const std::scoped_lock lock(d_mutex);
    mcode_rates given = d_given;
    given.offset = offset;
    settle(given);
}

void block_rates::set_sample_rate(double sample_rate)
{
    const std::scoped_lock lock(d_mutex);
    mcode_rates given = d_given;
    given.sample_rate = sample_rate;
    settle(given);
}

bool block_rates::lacks_sample_rate()
{
    const std::scoped_lock lock(d_mutex);
    return d_given.chip_rate > 0 && d_given.sample_rate == 0 &&
           d_given.per_chip == usual_per_chip && d_tagged == 0;
}

block_rates::change block_rates::update()
{
    const std::scoped_lock lock(d_mutex);
    const mcode_rates before = std::exchange(d_used, d_wanted);
    d_has_followed_tag = std::exchange(d_followed_per_chip, 0) == d_used.per_chip &&
                         std::abs(d_used.per_chip / before.per_chip - 1) > 1e-3;
    d_before_tag = d_has_followed_tag ? before : d_before_tag;
    if (before.per_chip != d_used.per_chip)
        return change::ratio;
    return mcode_rates_offset(&before) != offset_per_chip() ? change::offset : change::none;
}

void block_rates::follow(double tagged, gr::logger &logger)
{
    const std::scoped_lock lock(d_mutex);
    const double before = d_wanted.sample_rate;
    if (std::exchange(d_tagged, tagged) == tagged || before == 0 ||
        std::abs(tagged / before - 1) < 1e-6)
        return;
    if (d_given.sample_rate != 0 || d_given.per_chip != usual_per_chip) {
        logger.warn("the rx_rate tag says {:.10g} samples a second, but the block keeps the rate "
                    "that it was given, {:.10g}",
                    tagged, before);
        return;
    }
    const double followed = std::exchange(d_followed, tagged);
    try {
        settle(d_given);
        d_followed_before = followed;
        d_followed_per_chip = d_wanted.per_chip;
        logger.info("the sample rate is {:.10g}, by the rx_rate tag", tagged);
    } catch (const std::invalid_argument &error) {
        d_followed = followed;
        logger.warn("cannot follow the rx_rate tag of {:.10g}: {:s}", tagged, error.what());
    }
}

void block_rates::reject_tag(gr::logger &logger)
{
    const std::scoped_lock lock(d_mutex);
    d_followed = d_followed_before;
    d_wanted = d_used = d_before_tag;
    logger.warn("the rx_rate tag of {:.10g} is wrong, since the signal came at {:.10g} samples a "
                "second; the block keeps that rate",
                d_tagged, d_used.sample_rate);
}

// A tag that is far from the block's own rate is stale.
double block_rates::true_rate(double tagged) const
{
    const double own = d_used.sample_rate;
    if (d_is_tag_in_doubt)
        return own;
    return own == 0 || std::abs(tagged / own - 1) < most_rate_error ? tagged : own;
}

size_t block_rates::read_rate_tag(gr::block &block, gr::logger &logger, size_t first, size_t count)
{
    d_is_tag_in_doubt = rate_change_before(block, true) == 0;
    for (const port_tag &tag : tags_in(block, 1, first, count)) {
        if (tag.key != keys().rx_rate)
            continue;
        if (tag.item > 0)
            return tag.item;
        const bool is_number =
            pmt::is_real(tag.value) || pmt::is_integer(tag.value) || pmt::is_uint64(tag.value);
        const double rate = is_number ? number_of(tag.value) * rate_change_before(block, false) : 0;
        d_tagged_here = rate >= 1e-3 && rate <= 1e12 ? rate : 0;
        if (d_tagged_here > 0)
            follow(d_tagged_here, logger);
    }
    return count;
}

} // namespace gr::multicode
