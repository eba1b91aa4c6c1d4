#include "codec/luma.h"

#include "codec/pyramid.h"
#include "support/maths.h"

#define USUAL_FRAME_RATE 25.0F
#define KEY_FRAME_SECONDS 0.45F /* so that a broadcast's groups of 12 frames are all taken */
#define MOST_DEBT 0.95F         /* so that a scene cut soon after a key frame is taken too */

void evq_luma_carve(evq_luma *luma, uint32_t columns, uint32_t rows, evq_carver *carver) {
    evq_luma_block *blocks = evq_carve(carver, (size_t)columns * rows * sizeof *blocks);
    if (luma) {
        *luma = (evq_luma){.columns = columns, .rows = rows, .blocks = blocks};
    }
}

float evq_luma_frame_seconds(float frame_rate) {
    return 1 / (frame_rate >= 1 && frame_rate <= 240 ? frame_rate : USUAL_FRAME_RATE);
}

bool evq_luma_due(evq_luma *luma, bool intra, float frame_rate) {
    float seconds = evq_luma_frame_seconds(frame_rate);
    luma->debt = luma->debt > seconds ? luma->debt - seconds : 0;
    bool due = intra && luma->debt <= (luma->after_intra ? 0 : MOST_DEBT);
    if (due) {
        luma->debt += luma->after_intra ? 1 : KEY_FRAME_SECONDS;
    }
    luma->after_intra = intra;
    return due;
}

void evq_luma_begin(evq_luma *luma, uint32_t bit_depth) {
    luma->shift = bit_depth - 8;
    evq_fill(luma->blocks, 0, (size_t)luma->columns * luma->rows * sizeof *luma->blocks);
}

/* The energy of a Haar level is what the sum of squares loses from one scale to the next. */
void evq_luma_add_block(evq_luma *luma, uint32_t column, uint32_t row, const uint16_t *samples,
                        size_t stride) {
    evq_luma_block *block = &luma->blocks[(size_t)row * luma->columns + column];
    const evq_pyramid sums = evq_sum_pyramid(samples, stride, luma->shift & 15);
    for (int scale = 0; scale < EVQ_LUMA_SCALES; scale++) {
        uint32_t next = scale + 1 < EVQ_LUMA_SCALES ? sums.squares[scale + 1] : sums.sum * sums.sum;
        float lost = (float)(4 * sums.squares[scale] - next);
        block->detail[scale] = (uint16_t)(evq_sqrt(lost) * (float)(8 >> scale));
    }
    block->mean = (uint16_t)sums.sum;
    block->known = true;
}

static void read_line(uint16_t line[16], const uint8_t *from, uint32_t sample_bytes, size_t count) {
    if (sample_bytes == 2) {
        evq_copy(line, from, count * 2);
    } else if (count == 16) {
        uint8_t bytes[16]; /* a copy cannot overlap the line, so this becomes vector code */
        evq_copy(bytes, from, sizeof bytes);
        for (size_t x = 0; x < 16; x++) {
            line[x] = bytes[x];
        }
    } else {
        for (size_t x = 0; x < count; x++) {
            line[x] = from[x];
        }
    }
    for (size_t x = count; x < 16; x++) {
        line[x] = line[count - 1];
    }
}

void evq_luma_add_area(evq_luma *luma, const evq_luma_area *area) {
    for (uint32_t y = 0; y < area->height && (area->y + y) / 16 < luma->rows; y += 16) {
        for (uint32_t x = 0; x < area->width && (area->x + x) / 16 < luma->columns; x += 16) {
            uint16_t block[16][16];
            const uint8_t *left = (const uint8_t *)area->samples + (size_t)x * area->sample_bytes;
            size_t count = area->width - x < 16 ? area->width - x : 16;
            for (uint32_t line = 0; line < 16; line++) {
                uint32_t from = y + line < area->height ? y + line : area->height - 1;
                read_line(block[line], left + (ptrdiff_t)from * area->stride, area->sample_bytes,
                          count);
            }
            evq_luma_add_block(luma, (area->x + x) / 16, (area->y + y) / 16, (uint16_t *)block, 16);
        }
    }
}
