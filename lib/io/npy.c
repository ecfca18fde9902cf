/* NumPy's format: a magic string, a version, a length, and a Python dictionary with the keys descr,
 * fortran_order and shape. Arrays that were saved one after another follow on. */
#include "base/error.h"
#include "base/numeric.h"
#include "io/byte_source.h"
#include "io/header_parser.h"

#include <stdlib.h>

/* An axis up to MOST_PLANES long is of antennas, or of I and Q. A longer one is of time. */
enum { MAGIC_BYTES = 6, LONGEST_PREFIX = 12, MOST_PLANES = 16 };

/* Without the axes of length 1. `fastest` is the one along which the file runs. */
typedef struct {
    size_t axes;
    double slowest;
    double fastest;
    double elements;
} array_shape;

bool mcode_is_npy(mcode_header_parser *p)
{
    return mcode_parser_has(p, 4) && memcmp(p->bytes, "\x93NUM", 4) == 0 &&
           mcode_parser_has(p, LONGEST_PREFIX) && memcmp(p->bytes + 4, "PY", 2) == 0;
}

static const char *value_of(const char *text, const char *key)
{
    const char *place = strstr(text, key);
    return place ? place + strlen(key) + strspn(place + strlen(key), "'\": (") : "";
}

static array_shape read_shape(const char *text)
{
    const bool is_fortran = *value_of(text, "fortran_order") == 'T';
    array_shape shape = {.elements = 1};
    char *end;
    for (const char *next = value_of(text, "shape");; next = end + strspn(end, "L, ")) {
        const double length = (double)strtoull(next, &end, 10);
        if (end == next)
            return shape;
        shape.elements *= length;
        if (length == 1)
            continue;
        if (shape.axes++ == 0)
            shape.slowest = shape.fastest = length;
        *(is_fortran ? &shape.slowest : &shape.fastest) = length;
    }
}

/* Returns the bytes of an element, or 0. */
static size_t read_type(const char *descr, const array_shape *shape, mcode_header_parser *p)
{
    const char kind = (char)(*descr && strchr("<>|=", *descr) ? descr[1] : 0);
    const size_t size = kind && strchr("cfiu", kind) ? strtoul(descr + 2, NULL, 10) : 0;
    const bool is_complex = kind == 'c';
    const size_t bytes = size >> is_complex;
    const bool is_float = is_complex || kind == 'f';
    const bool is_planar =
        shape->axes == 2 && shape->slowest <= MOST_PLANES && shape->fastest > MOST_PLANES;
    const double short_axis = is_planar ? shape->slowest : shape->fastest;
    const size_t across = shape->axes > 1 && short_axis <= MOST_PLANES ? (size_t)short_axis : 1;
    mcode_sample_layout *stated = &p->stated;
    stated->format.kind = 0;
    stated->planes = is_planar && size > 0 && size <= 16 ? across : 0;
    stated->plane_item = size;
    if (is_float ? bytes != 4 && bytes != 8 : bytes != 1 && bytes != 2 && bytes != 4)
        mcode_set_error(&p->format_problem, MCODE_IO_FAILED,
                        "holds an array of '%.*s', and not of complex numbers",
                        (int)MCODE_MIN(strcspn(descr, "'\","), 20), descr);
    else if (!is_complex && across != 2 && shape->axes > 1)
        mcode_set_error(&p->format_problem, MCODE_IO_FAILED,
                        "holds a real-valued table, with no axis of 2 for I and Q");
    else
        stated->format =
            (mcode_sample_format){(char)(is_float ? 'f' : kind), (unsigned)bytes,
                                  bytes > 1 && *descr == '>', !is_complex && across != 2};
    stated->channels = is_complex ? MCODE_MAX(across, 1) : 0;
    if (stated->format.kind && shape->axes > (across > 1 ? 2 : 1))
        p->warning = "holds an array of many rows, which are read one after another";
    return size;
}

bool mcode_parse_npy(mcode_header_parser *p, mcode_error *error)
{
    if (!mcode_is_npy(p)) {
        if (p->needed > p->count)
            return true;
        p->sample_bytes = MCODE_TO_THE_END;
        p->warning = "goes on past the shape in its header; that is read as samples";
        return true;
    }
    const size_t prefix = p->bytes[MAGIC_BYTES] == 1 ? 10 : LONGEST_PREFIX;
    const uint64_t length = mcode_little_endian(p->bytes + 8, prefix - 8);
    if (prefix + length > MCODE_LOOK_AHEAD)
        return MCODE_FAIL(error, MCODE_IO_FAILED, "has a NumPy header of over %d bytes",
                          MCODE_LOOK_AHEAD);
    if (!mcode_parser_has(p, prefix + length))
        return true;
    char text[MCODE_LOOK_AHEAD] = "";
    memcpy(text, p->bytes + prefix, length);
    const array_shape shape = read_shape(text);
    const double bytes = shape.elements * (double)read_type(value_of(text, "descr"), &shape, p);
    p->header_bytes = prefix + length;
    p->sample_bytes =
        shape.axes > 0 && bytes > 0 && bytes < 0x1p62 ? (uint64_t)bytes : MCODE_TO_THE_END;
    if (p->stated.planes > 1 &&
        (p->file_left == MCODE_TO_THE_END || p->sample_bytes > p->file_left - p->header_bytes))
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "holds its array row by row, which can be read only from a whole file");
    p->has_met_samples = true;
    return true;
}
