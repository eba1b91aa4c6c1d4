#include "codec/nal/cabac.h"

/* rangeTabLPS (table 9-44). */
static const uint8_t lps_ranges[64][4] = {
    {128, 176, 208, 240}, {128, 167, 197, 227}, {128, 158, 187, 216}, {123, 150, 178, 205},
    {116, 142, 169, 195}, {111, 135, 160, 185}, {105, 128, 152, 175}, {100, 122, 144, 166},
    {95, 116, 137, 158},  {90, 110, 130, 150},  {85, 104, 123, 142},  {81, 99, 117, 135},
    {77, 94, 111, 128},   {73, 89, 105, 122},   {69, 85, 100, 116},   {66, 80, 95, 110},
    {62, 76, 90, 104},    {59, 72, 86, 99},     {56, 69, 81, 94},     {53, 65, 77, 89},
    {51, 62, 73, 85},     {48, 59, 69, 80},     {46, 56, 66, 76},     {43, 53, 63, 72},
    {41, 50, 59, 69},     {39, 48, 56, 65},     {37, 45, 54, 62},     {35, 43, 51, 59},
    {33, 41, 48, 56},     {32, 39, 46, 53},     {30, 37, 43, 50},     {29, 35, 41, 48},
    {27, 33, 39, 45},     {26, 31, 37, 43},     {24, 30, 35, 41},     {23, 28, 33, 39},
    {22, 27, 32, 37},     {21, 26, 30, 35},     {20, 24, 29, 33},     {19, 23, 27, 31},
    {18, 22, 26, 30},     {17, 21, 25, 28},     {16, 20, 23, 27},     {15, 19, 22, 25},
    {14, 18, 21, 24},     {14, 17, 20, 23},     {13, 16, 19, 22},     {12, 15, 18, 21},
    {12, 14, 17, 20},     {11, 14, 16, 19},     {11, 13, 15, 18},     {10, 12, 15, 17},
    {10, 12, 14, 16},     {9, 11, 13, 15},      {9, 11, 12, 14},      {8, 10, 12, 14},
    {8, 9, 11, 13},       {7, 9, 11, 12},       {7, 9, 10, 12},       {7, 8, 10, 11},
    {6, 8, 9, 11},        {6, 7, 9, 10},        {6, 7, 8, 9},         {2, 2, 2, 2}};

/* transIdxLPS (table 9-45). */
static const uint8_t after_lps[64] = {
    0,  0,  1,  2,  2,  4,  4,  5,  6,  7,  8,  9,  9,  11, 11, 12, 13, 13, 15, 15, 16, 16,
    18, 18, 19, 19, 21, 21, 22, 22, 23, 24, 24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30,
    31, 32, 32, 33, 33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38, 63};

static evq_cabac_context make_context(uint32_t index, uint32_t mps) {
    const uint8_t *ranges = lps_ranges[index];
    return (evq_cabac_context){{ranges[0], ranges[1], ranges[2], ranges[3]},
                               index * 2 + (mps ? 0 : 129)};
}

void evq_cabac_init_transitions(evq_cabac_transitions *transitions) {
    for (uint32_t index = 0; index < 64; index++) {
        for (uint32_t mps = 0; mps < 2; mps++) {
            evq_cabac_context *after = &transitions->after[make_context(index, mps).next];
            after[0] = make_context(after_lps[index], index ? mps : !mps);
            after[1] = make_context(index < 62 ? index + 1 : index, mps);
        }
    }
}

evq_cabac_context evq_cabac_initial_context(int32_t m, int32_t n, int32_t qp) {
    int32_t state = evq_clip(((m * evq_clip(qp, 0, 51)) >> 4) + n, 1, 126);
    uint32_t mps = state > 63;
    return make_context((uint32_t)(mps ? state - 64 : 63 - state), mps);
}

void evq_cabac_start(evq_cabac *cabac, const evq_bits *bits) {
    const uint8_t *first = bits->data + (bits->position + 7) / 8;
    cabac->range = (size_t)510 << EVQ_RANGE_SHIFT;
    cabac->offset = (size_t)(evq_load_big_endian(first) >> (72 - EVQ_WORD_BITS)) << 8;
    cabac->spare = EVQ_WORD_BITS - 8 - 9 - 1;
    cabac->next = first + EVQ_WORD_BITS / 8 - 1;
    cabac->limit = evq_cabac_limit(bits);
    if (cabac->offset >= cabac->range) {
        /* Forbidden (9.3.1.2). Read as an overrun, alike for every word size. */
        cabac->offset = 0;
        cabac->next = cabac->limit;
    }
}
