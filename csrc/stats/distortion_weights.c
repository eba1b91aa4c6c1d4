/* Not calibrated yet: with no corrections, the error is the quantiser's alone. */
#include "stats/distortion_weights.h"

const evq_distortion_weights *evq_distortion_weights_for(evq_depth depth) {
    static const float none[1024];
    static const evq_distortion_weights sets[] = {
        {0, none, none, none, none, none, none, none},
        {EVQ_CELL_SIDE_DATA_INPUTS, none, none, none, none, none, none, none},
        {EVQ_CELL_INPUTS, none, none, none, none, none, none, none},
    };
    return &sets[depth];
}
