#include "estimate/frame_history.h"

#include "support/maths.h"

#define FORGETTING 0.25f
#define LONGEST_AGE 24 /* frames: the fitted clips are short, and age must not drift past them */

static void describe(const evq_usual_frame *usual, float qp, float *inputs) {
    inputs[0] = usual->seen;
    inputs[1] = usual->seen ? usual->qp - qp : 0;
    inputs[2] = usual->bits;
}

void evq_frame_history_add(evq_frame_history *history, evq_frame_type type,
                           float header[EVQ_HEADER_INPUTS]) {
    const float qp = header[EVQ_HEADER_QP];
    evq_usual_frame *usual = &history->types[type];
    bool key = type == EVQ_TYPE_I, afresh = key || !usual->seen;
    if (!afresh) {
        history->qp_jitter += FORGETTING * (__builtin_fabsf(qp - usual->qp) - history->qp_jitter);
    }
    float share = afresh ? 1 : FORGETTING;
    usual->seen = true;
    usual->qp += share * (qp - usual->qp);
    usual->bits += share * (header[EVQ_HEADER_BITS] - usual->bits);
    history->b_share += FORGETTING * (header[EVQ_HEADER_IS_B] - history->b_share);
    history->since_key = key ? 0 : (uint8_t)evq_min(history->since_key + 1, LONGEST_AGE);

    describe(&history->types[EVQ_TYPE_I], qp, header + EVQ_HEADER_KEY_SEEN);
    describe(&history->types[EVQ_TYPE_P], qp, header + EVQ_HEADER_P_SEEN);
    describe(&history->types[EVQ_TYPE_B], qp, header + EVQ_HEADER_B_SEEN);
    header[EVQ_HEADER_SINCE_KEY] = evq_log2((float)history->since_key + 1);
    header[EVQ_HEADER_QP_JITTER] = history->qp_jitter;
    header[EVQ_HEADER_B_SHARE] = history->b_share;
}
