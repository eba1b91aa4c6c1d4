#include "codec/hevc/tiles.h"

bool evq_hevc_lay_tiles(hevc_tiles *tiles, const hevc_sps *sps, const hevc_pps *pps) {
    for (int axis = 0; axis < 2; axis++) {
        uint16_t *bounds = tiles->bounds[axis];
        uint32_t size = axis ? sps->ctb_height : sps->ctb_width;
        uint32_t count = pps->tile_counts[axis];
        bounds[0] = 0;
        for (uint32_t i = 1; i <= count; i++) {
            bool even = pps->uniform_spacing || i == count;
            uint32_t bound =
                even ? i * size / count : bounds[i - 1] + (uint32_t)pps->tile_sizes[axis][i - 1];
            if (bound <= bounds[i - 1] || bound > size) {
                return false;
            }
            bounds[i] = (uint16_t)bound;
        }
    }
    return true;
}

hevc_ctb evq_hevc_ctb_at(const hevc_tiles *tiles, uint32_t x, uint32_t y) {
    const uint16_t *column = tiles->bounds[0], *row = tiles->bounds[1];
    while (column[1] <= x) {
        column++;
    }
    while (row[1] <= y) {
        row++;
    }
    return (hevc_ctb){x, y, column[0], column[1], row[0], row[1]};
}

bool evq_hevc_next_ctb(hevc_ctb *ctb, const hevc_tiles *tiles, const hevc_sps *sps) {
    if (ctb->x + 1 < ctb->right) {
        ctb->x++;
    } else if (ctb->y + 1 < ctb->bottom) {
        ctb->x = ctb->left;
        ctb->y++;
    } else if (ctb->right < sps->ctb_width) {
        *ctb = evq_hevc_ctb_at(tiles, ctb->right, ctb->top);
    } else if (ctb->bottom < sps->ctb_height) {
        *ctb = evq_hevc_ctb_at(tiles, 0, ctb->bottom);
    } else {
        return false;
    }
    return true;
}

uint32_t evq_hevc_mbs_before(const hevc_ctb *ctb, const hevc_sps *sps) {
    uint32_t shift = sps->log2_ctb_size - 4U;
    uint32_t left = ctb->left << shift, top = ctb->top << shift, y = ctb->y << shift;
    uint32_t right = (uint32_t)evq_min((int32_t)(ctb->right << shift), (int32_t)sps->mb_width);
    uint32_t bottom = (uint32_t)evq_min((int32_t)(ctb->bottom << shift), (int32_t)sps->mb_height);
    uint32_t row_height = (uint32_t)evq_min(1 << shift, (int32_t)(bottom - y));
    return top * sps->mb_width + left * (bottom - top) + (y - top) * (right - left) +
           ((ctb->x << shift) - left) * row_height;
}
