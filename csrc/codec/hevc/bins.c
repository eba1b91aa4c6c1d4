/* The arithmetic decoder's calls, on the slice's own state (9.3.4.3). */
#include "codec/hevc/slice.h"

uint32_t evq_hevc_bin(hevc_slice *slice, uint32_t context) {
    return evq_cabac_decision(&slice->cabac, &slice->transitions, &slice->contexts.at[context]);
}

uint32_t evq_hevc_bypass_bits(hevc_slice *slice, uint32_t count) {
    uint32_t value = 0;
    while (count--) {
        value = 2 * value + evq_cabac_bypass(&slice->cabac);
    }
    return value;
}

uint32_t evq_hevc_bypass_unary(hevc_slice *slice, uint32_t most) {
    uint32_t value = 0;
    while (value < most && evq_cabac_bypass(&slice->cabac)) {
        value++;
    }
    return value;
}

uint32_t evq_hevc_exp_golomb(hevc_slice *slice, int order) {
    return evq_cabac_exp_golomb(&slice->cabac, order);
}

bool evq_hevc_terminate(hevc_slice *slice) {
    return evq_cabac_terminate(&slice->cabac);
}
