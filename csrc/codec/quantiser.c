#include "codec/quantiser.h"

#include "support/maths.h"

/* H.264's step is 1 at QP 4, and doubles every 6. */
int8_t evq_qp_of_qindex(int32_t qindex, uint32_t bit_depth) {
    int32_t sixths = (int32_t)(6 * evq_log2((float)evq_ac_step(qindex, bit_depth)) + 0.5F);
    return (int8_t)(4 + sixths - 6 * (3 + (int32_t)bit_depth - 8));
}
