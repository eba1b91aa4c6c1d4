#include "codec/nal/colour.h"

#define EXTENDED_ASPECT 255

/* Table E-1, from aspect_ratio_idc 1. */
static const uint8_t aspects[][2] = {{1, 1},    {12, 11}, {10, 11}, {16, 11}, {40, 33}, {24, 11},
                                     {20, 11},  {32, 11}, {80, 33}, {18, 11}, {15, 11}, {64, 33},
                                     {160, 99}, {4, 3},   {3, 2},   {2, 1}};

static float read_pixel_aspect(evq_bits *bits) {
    const uint32_t code = evq_read_flag(bits) ? evq_read_u(bits, 8) : 0;
    if (code == EXTENDED_ASPECT) {
        const uint32_t across = evq_read_u(bits, 16);
        const uint32_t down = evq_read_u(bits, 16);
        return down ? (float)across / (float)down : 0;
    }
    const uint32_t row = code - 1;
    return row < EVQ_COUNT(aspects) ? (float)aspects[row][0] / (float)aspects[row][1] : 0;
}

evq_presentation evq_read_presentation(evq_bits *bits) {
    evq_presentation presentation = {.pixel_aspect = read_pixel_aspect(bits)};
    evq_skip(bits, evq_read_u(bits, 1)); /* overscan */
    if (evq_read_flag(bits) && (evq_read_u(bits, 5) & 1)) {
        presentation.transfer = (uint8_t)(evq_read_u(bits, 24) >> 8);
    }
    return evq_overran(bits) ? (evq_presentation){0} : presentation;
}
