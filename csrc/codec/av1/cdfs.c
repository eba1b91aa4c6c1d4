#include "codec/av1/cdfs.h"

void evq_av1_reset_cdfs(av1_cdfs *cdfs, uint32_t base_qindex) {
    int set = (base_qindex > 20) + (base_qindex > 60) + (base_qindex > 120);
    cdfs->modes = evq_av1_default_mode_cdfs;
    cdfs->coefficients = evq_av1_default_coefficient_cdfs[set];
}

/* `starts` has the offsets at which the rows of 16, 8, 4 and 2 begin, and then their end. */
static void clear_counts(void *table, const uint16_t starts[5]) {
    uint16_t *values = table;
    for (uint32_t group = 0, length = 16; length > 1; group++, length /= 2) {
        for (uint32_t row = starts[group] / 2; row < starts[group + 1] / 2; row += length) {
            values[row + length - 1] = 0;
        }
    }
}

void evq_av1_save_cdfs(av1_cdfs *saved, const av1_cdfs *cdfs) {
    static const uint16_t modes[5] = {0, offsetof(av1_mode_cdfs, partition_128),
                                      offsetof(av1_mode_cdfs, partition_8),
                                      offsetof(av1_mode_cdfs, skip), sizeof(av1_mode_cdfs)};
    static const uint16_t coefficients[5] = {0, offsetof(av1_coefficient_cdfs, last_of_16_up),
                                             offsetof(av1_coefficient_cdfs, last_level),
                                             offsetof(av1_coefficient_cdfs, all_zero),
                                             sizeof(av1_coefficient_cdfs)};
    *saved = *cdfs;
    clear_counts(&saved->modes, modes);
    clear_counts(&saved->coefficients, coefficients);
}
