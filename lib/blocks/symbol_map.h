// Which items of a data stream and of the coded stream that carries it belong together. Both are
// numbered from the start of the sender's stream.
#ifndef INCLUDED_MULTICODE_SYMBOL_MAP_H
#define INCLUDED_MULTICODE_SYMBOL_MAP_H

#include <algorithm>
#include <cstdint>

namespace gr::multicode
{

// A period is `lead` coded items of training, then symbols, and then perhaps a guard or a tail.
struct symbol_map {
    uint64_t symbol_data;
    uint64_t symbol_coded;
    uint64_t period_data = symbol_data;
    uint64_t period_coded = symbol_coded;
    uint64_t unit_data = period_data; // what a sender takes at once, and pads to
    uint64_t lead = 0;

    // The item that begins to carry this one. data_of() undoes it.
    uint64_t coded_of(uint64_t data) const
    {
        const uint64_t place = data % period_data;
        const uint64_t offset = lead + (place * symbol_coded + symbol_data - 1) / symbol_data;
        return data / period_data * period_coded + (place ? offset : 0);
    }

    uint64_t data_of(uint64_t coded) const
    {
        return period_start(coded) +
               std::min(past_lead(coded) * symbol_data / symbol_coded, period_data - 1);
    }

    // The data of the symbols that have ended before this item, and of those that have begun.
    uint64_t data_ended(uint64_t coded) const { return data_of_symbols(coded, 0); }
    uint64_t data_begun(uint64_t coded) const { return data_of_symbols(coded, symbol_coded - 1); }

    uint64_t padded(uint64_t data) const { return (data + unit_data - 1) / unit_data * unit_data; }

    // The first item from this one on that begins a unit.
    uint64_t next_unit(uint64_t coded) const { return coded_of(padded(data_begun(coded))); }

private:
    uint64_t period_start(uint64_t coded) const { return coded / period_coded * period_data; }
    uint64_t past_lead(uint64_t coded) const { return std::max(coded % period_coded, lead) - lead; }

    uint64_t data_of_symbols(uint64_t coded, uint64_t rounding) const
    {
        const uint64_t symbols = (past_lead(coded) + rounding) / symbol_coded;
        return period_start(coded) + std::min(symbols * symbol_data, period_data);
    }
};

} // namespace gr::multicode

#endif
