/* The orders in which a transform's coefficients are coded (9.2), worked out once for a stream,
 * with what each place adds to the contexts.
 *
 * A one-dimensional transform is scanned line by line along its axis. The horizontal kind is the
 * vertical one turned over, contexts and all, so both are read as vertical. */
#ifndef EVQ_CODEC_AV1_SCANS_H
#define EVQ_CODEC_AV1_SCANS_H

#include "codec/av1/block.h"

/* Levels are kept with room to the right and below, so that no neighbour needs a check. */
#define AV1_LEVEL_STRIDE 64
#define AV1_LEVEL_ROWS (32 + 2)

typedef struct av1_scan_step {
    uint16_t place; /* among the levels */
    uint8_t level_context, more_context;
} av1_scan_step;

typedef struct av1_scans {
    uint16_t starts[2][5][5]; /* by whether it is one-dimensional, and by shape */
    av1_scan_step
        steps[7440 + 784]; /* of the 19 shapes, and of the 9 that may be one-dimensional */
} av1_scans;

void evq_av1_build_scans(av1_scans *scans);

#endif
