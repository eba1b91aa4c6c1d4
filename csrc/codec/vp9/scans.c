#include "codec/vp9/scans.h"

/* `type` is 0 for the default scan. An ADST down goes with the row scan, which looks only to the
 * left, and one across with the column scan, which looks only up. */
static vp9_step step_of(uint32_t tx, uint32_t type, uint32_t index, uint32_t position) {
    uint32_t row = position >> (tx + 2), column = position & ((4U << tx) - 1);
    uint32_t place = row * VP9_LARGEST_TRANSFORM + column;
    uint32_t above = row ? place - VP9_LARGEST_TRANSFORM : place - (column > 0);
    uint32_t left = column ? place - 1 : above;
    uint32_t band = evq_vp9_bands[tx > 0][evq_min((int32_t)index, VP9_LAST_BAND_START)];
    return (vp9_step){.neighbours = {(uint16_t)(type == VP9_ADST_DOWN ? left : above),
                                     (uint16_t)(type == VP9_ADST_ACROSS ? above : left)},
                      .place = (uint16_t)place,
                      .first_node = (uint8_t)(band ? 3 * (6 * band - 3) : 0),
                      .record_band = (uint8_t)evq_min((int32_t)((row >> tx) + (column >> tx)), 3)};
}

void evq_vp9_build_scans(vp9_scans *scans) {
    uint16_t next = 0;
    for (uint32_t tx = 0; tx < 4; tx++) {
        for (uint32_t type = 0; type < 4; type++) {
            bool own = type == 0 || (tx < 3 && type < 3);
            scans->starts[tx][type] = own ? next : scans->starts[tx][0];
            for (uint32_t index = 0; own && index < 16U << 2 * tx; index++, next++) {
                uint32_t position = tx < 3 ? evq_vp9_small_scans[next] : evq_vp9_large_scan[index];
                scans->steps[next] = step_of(tx, type, index, position);
            }
        }
    }
}
