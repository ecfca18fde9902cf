/* SDRangel's header: the rate in 4 bytes, the frequency and a time in 8 each, the bits of a sample
 * and a filler in 4 each, and a CRC-32 of all that. Samples of 24 bits take 4 bytes. */
#include "base/error.h"
#include "io/header_parser.h"

#include <zlib.h>

enum { FREQUENCY = 4, BITS = 20, CRC = 28, HEADER_BYTES = 32 };

bool mcode_parse_sdriq(mcode_header_parser *p, mcode_error *error)
{
    (void)error;
    if (!mcode_parser_has(p, HEADER_BYTES))
        return true;
    const uint64_t bits = mcode_little_endian(p->bytes + BITS, 4);
    p->header_bytes = HEADER_BYTES;
    p->sample_bytes = MCODE_TO_THE_END;
    p->has_met_samples = true;
    if (bits != 16 && bits != 24) {
        mcode_set_error(&p->format_problem, MCODE_IO_FAILED,
                        "has a damaged header, whose samples are neither of 16 bits nor of 24");
        return true;
    }
    if (crc32(0, p->bytes, CRC) != mcode_little_endian(p->bytes + CRC, 4))
        p->warning = "has a header that fails its CRC, so its rate may be wrong";
    p->stated.format = (mcode_sample_format){'i', bits == 16 ? 2 : 4, false, false};
    p->stated.gain = bits == 24 ? 256 : 0;
    p->stated.channels = 1;
    p->stated.sample_rate = (double)mcode_little_endian(p->bytes, 4);
    p->stated.frequency = (double)mcode_little_endian(p->bytes + FREQUENCY, 8);
    return true;
}
