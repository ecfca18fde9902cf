#include "transfer/erasure_code.h"

#include <isa-l/erasure_code.h>

/* Some of a codeword's packets. */
typedef struct {
    int count;
    uint8_t places[MCODE_MOST_CODEWORD_PACKETS];
    uint8_t *packets[MCODE_MOST_CODEWORD_PACKETS];
} selection;

static void select_packet(selection *chosen, uint8_t **packets, uint32_t place)
{
    chosen->places[chosen->count] = (uint8_t)place;
    chosen->packets[chosen->count++] = packets[place];
}

static void fill_cauchy(const selection *repairs, const selection *data, uint8_t *matrix)
{
    for (int row = 0; row < repairs->count; row++)
        for (int column = 0; column < data->count; column++)
            *matrix++ = gf_inv(repairs->places[row] ^ data->places[column]);
}

void mcode_erasure_encode(mcode_erasure_code *code, const mcode_transfer_layout *layout,
                          uint8_t **packets)
{
    selection data = {0};
    selection repairs = {0};
    for (uint32_t place = 0; place < layout->data + layout->repairs; place++)
        select_packet(place < layout->data ? &data : &repairs, packets, place);
    fill_cauchy(&repairs, &data, code->matrix);
    ec_init_tables(data.count, repairs.count, code->matrix, code->tables);
    ec_encode_data((int)layout->share, data.count, repairs.count, code->tables, data.packets,
                   repairs.packets);
}

/* With the known data taken out of as many repair packets as data is lost, a square system is left.
 * Any square part of a Cauchy matrix has an inverse. */
void mcode_erasure_decode(mcode_erasure_code *code, const mcode_transfer_layout *layout,
                          const bool *present, uint8_t **packets)
{
    selection known = {0};
    selection lost = {0};
    selection repairs = {0};
    for (uint32_t place = 0; place < layout->data; place++)
        select_packet(present[place] ? &known : &lost, packets, place);
    for (uint32_t place = layout->data; repairs.count < lost.count; place++)
        if (present[place])
            select_packet(&repairs, packets, place);
    if (lost.count == 0)
        return;
    fill_cauchy(&repairs, &known, code->matrix);
    ec_init_tables(known.count, repairs.count, code->matrix, code->tables);
    for (int i = 0; i < known.count; i++)
        ec_encode_data_update((int)layout->share, known.count, repairs.count, i, code->tables,
                              known.packets[i], repairs.packets);
    fill_cauchy(&repairs, &lost, code->matrix);
    gf_invert_matrix(code->matrix, code->inverse, lost.count);
    ec_init_tables(lost.count, lost.count, code->inverse, code->tables);
    ec_encode_data((int)layout->share, lost.count, lost.count, code->tables, repairs.packets,
                   lost.packets);
}
