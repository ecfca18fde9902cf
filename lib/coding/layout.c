#include "coding/layout.h"

#include "base/error.h"
#include "base/numeric.h"

mcode_coding_layout mcode_coding_layout_of(const mcode_code *code, mcode_metric metric,
                                           size_t multicodes, size_t block_bits)
{
    mcode_coding_layout layout = {*code,      metric,
                                  multicodes, metric == MCODE_CT ? multicodes : 1,
                                  1,          .terminated = block_bits > 0};
    while (layout.streams * layout.period * code->outputs % multicodes)
        layout.period++;
    const size_t steps =
        layout.terminated ? mcode_divide_up(block_bits, layout.streams) + code->memory : 1;
    layout.frame_steps = mcode_divide_up(steps, layout.period) * layout.period;
    layout.frame_bits = layout.terminated ? block_bits : layout.streams * layout.period;
    layout.frame_symbols = layout.streams * layout.frame_steps * code->outputs;
    return layout;
}

bool mcode_coding_load_config(const mcode_coding_config *given, mcode_coding_config *config,
                              mcode_coding_layout *layout, mcode_error *error)
{
    static const char *const schemes[] = {
        "ct", "cmt-full", "cmt-no-cross", "cmt-white", "cmt-conventional", "cmt-sir", "cmt"};
    *config = mcode_coding_defaults();
    mcode_code code;
    size_t scheme = 0;
    if (!mcode_load_config(config, given, error) ||
        !mcode_find_name("scheme", config->scheme, schemes, MCODE_COUNT(schemes), &scheme, error) ||
        !mcode_check_range("multicodes", config->multicodes, 1, MCODE_MAX_MULTICODES, error) ||
        !mcode_code_parse(&code, config->code, config->recursive, error) ||
        !mcode_check_range("block_bits", config->block_bits, 0, MCODE_MAX_BLOCK_BITS, error) ||
        !mcode_check_range("delay", config->delay, 0, MCODE_MAX_DECODING_DELAY, error))
        return false;
    *layout = mcode_coding_layout_of(&code,
                                     scheme > MCODE_CMT_SIR ? MCODE_CMT_FULL : (mcode_metric)scheme,
                                     config->multicodes, config->block_bits);
    return true;
}

void mcode_encode_frame(const mcode_coding_layout *layout, unsigned *states, const uint8_t *bits,
                        float *symbols)
{
    for (size_t stream = 0; stream < layout->streams; stream++)
        mcode_code_encode(&layout->code, &states[stream], bits + stream,
                          mcode_stream_bits(layout, stream), layout->frame_steps, layout->streams,
                          symbols + stream);
}
