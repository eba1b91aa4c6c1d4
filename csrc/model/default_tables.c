/* Generated from edge/edgevq/models/default-*.json by `make default-tables`. Do not edit. */
/* clang-format off */
#include "edgevq.h"

const void *edgevq_default_model(edgevq_probe probe, size_t *size) {
    const uint8_t *table = NULL;
    size_t bytes = 0;
    switch (probe) {
    default:
        break;
    }
    if (size) {
        *size = bytes;
    }
    return table;
}
