#include "codec/hevc/scans.h"

void evq_hevc_build_scan(uint8_t *places, uint32_t scan_idx, uint32_t side) {
    if (scan_idx == HEVC_SCAN_DIAGONAL) {
        for (uint32_t sum = 0; sum < 2 * side - 1; sum++) {
            for (uint32_t x = 0; x <= sum; x++) {
                if (x < side && sum - x < side) {
                    *places++ = (uint8_t)(8 * (sum - x) + x);
                }
            }
        }
        return;
    }
    for (uint32_t i = 0; i < side * side; i++) {
        uint32_t line = i / side, along = i % side;
        places[i] =
            (uint8_t)(scan_idx == HEVC_SCAN_HORIZONTAL ? 8 * line + along : 8 * along + line);
    }
}
