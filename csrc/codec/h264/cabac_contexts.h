/* H.264's CABAC context variables (9.3.1.1). */
#ifndef EVQ_CODEC_H264_CABAC_CONTEXTS_H
#define EVQ_CODEC_H264_CABAC_CONTEXTS_H

#include "codec/nal/cabac.h"

#define EVQ_CABAC_CONTEXTS 1024
#define EVQ_CABAC_COMMON_CONTEXTS 460 /* the rest serve only 4:4:4 */

typedef struct evq_cabac_model {
    evq_cabac_transitions transitions;
    evq_cabac_context contexts[EVQ_CABAC_CONTEXTS];
    uint8_t mvd_increments[256]; /* ctxIdxInc of an mvd's first bin, by absMvdComp */
} evq_cabac_model;

extern const int8_t evq_cabac_initial[4][EVQ_CABAC_COMMON_CONTEXTS][2];

EVQ_INLINE void evq_cabac_build_tables(evq_cabac_model *model) {
    evq_cabac_init_transitions(&model->transitions);
    for (int sum = 0; sum < 256; sum++) {
        model->mvd_increments[sum] = (uint8_t)((sum > 2) + (sum > 32));
    }
}

/* `table` is cabac_init_idc, or 3 for an I slice. */
void evq_cabac_reset_contexts(evq_cabac_model *model, int table, int qp, bool is_444);

#endif
