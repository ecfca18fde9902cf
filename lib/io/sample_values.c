#include "io/sample_values.h"

#include "base/numeric.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "values are converted on that basis");

static void swap_bytes(uint8_t *bytes, size_t size, size_t count)
{
    for (; count > 0; count--, bytes += size)
        for (size_t i = 0; i < size / 2; i++) {
            const uint8_t first = bytes[i];
            bytes[i] = bytes[size - 1 - i];
            bytes[size - 1 - i] = first;
        }
}

#define DECODE(type, zero, full_scale)                                                             \
    for (size_t i = 0; i < count; i++) {                                                           \
        type value;                                                                                \
        memcpy(&value, (const char *)bytes + i * sizeof value, sizeof value);                      \
        values[i] = (float)(value - (zero)) * (1.0F / (full_scale));                               \
    }

#define KIND(kind, bytes) ((kind)*16 + (bytes))

MCODE_CLONED static void decode(mcode_sample_format format, void *restrict bytes, size_t count,
                                float *restrict values)
{
    if (format.big_endian)
        swap_bytes(bytes, format.bytes, count);
    switch (KIND(format.kind, format.bytes)) {
    case KIND('f', 8):
        DECODE(double, 0, 1)
        break;
    case KIND('i', 4):
        DECODE(int32_t, 0, 0x1p31F)
        break;
    case KIND('i', 3): /* WAV has it */
        for (size_t i = 0; i < count; i++) {
            const uint8_t *value = (const uint8_t *)bytes + 3 * i;
            values[i] = (float)(value[0] + 256 * value[1] + 65536 * (int8_t)value[2]) / 0x1p23F;
        }
        break;
    case KIND('i', 2):
        DECODE(int16_t, 0, 32768)
        break;
    case KIND('i', 1):
        DECODE(int8_t, 0, 128)
        break;
    case KIND('u', 4):
        DECODE(uint32_t, 0x1p31, 0x1p31F)
        break;
    case KIND('u', 2):
        DECODE(uint16_t, 32767.5F, 32768)
        break;
    case KIND('u', 1):
        DECODE(uint8_t, 127.5F, 128)
        break;
    default:
        memcpy(values, bytes, count * sizeof *values);
    }
}

void mcode_decode_values(mcode_sample_format format, void *restrict bytes, size_t count,
                         float *restrict values)
{
    decode(format, bytes, count, values);
}

mcode_integer_scale mcode_decoding_scale(mcode_sample_format format)
{
    const double half = ldexp(0.5, 8 * (int)format.bytes);
    return (mcode_integer_scale){format.kind == 'u' ? half - 0.5 : 0, half};
}

#define ENCODE(type)                                                                               \
    for (size_t i = 0; i < count; i++) {                                                           \
        const double wanted = scale.zero + scale.full_scale * (isnan(values[i]) ? 0 : values[i]);  \
        const double held = MCODE_CLAMP(wanted, low, high);                                        \
        const type word = (type)llrint(held);                                                      \
        clipped += held != wanted;                                                                 \
        memcpy(bytes + i * sizeof word, &word, sizeof word);                                       \
    }

/* Unless a scale is given, -1 and 1 are the ends of a range that is even about zero. */
static size_t encode_integers(mcode_sample_format format, mcode_integer_scale scale,
                              const float *values, size_t count, uint8_t *bytes)
{
    const mcode_integer_scale own = mcode_decoding_scale(format);
    const bool is_signed = format.kind != 'u';
    const double high = (is_signed ? 1 : 2) * own.full_scale - 1;
    const double low = is_signed ? -high - (scale.full_scale > 0) : 0;
    size_t clipped = 0;
    if (scale.full_scale == 0)
        scale = (mcode_integer_scale){own.zero, high - own.zero};
    if (format.bytes == 1)
        ENCODE(uint8_t)
    else if (format.bytes == 2)
        ENCODE(uint16_t)
    else
        ENCODE(uint32_t)
    return clipped;
}

size_t mcode_encode_values(mcode_sample_format format, mcode_integer_scale scale,
                           const float *values, size_t count, void *bytes)
{
    size_t clipped = 0;
    if (format.kind != 'f')
        clipped = encode_integers(format, scale, values, count, bytes);
    else if (format.bytes == sizeof(float))
        memcpy(bytes, values, count * sizeof *values);
    else
        for (size_t i = 0; i < count; i++)
            memcpy((double *)bytes + i, &(double){values[i]}, sizeof(double));
    if (format.big_endian)
        swap_bytes(bytes, format.bytes, count);
    return clipped;
}
