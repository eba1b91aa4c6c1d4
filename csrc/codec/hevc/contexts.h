/* The context variables of CABAC (9.3.2.2). */
#ifndef EVQ_CODEC_HEVC_CONTEXTS_H
#define EVQ_CODEC_HEVC_CONTEXTS_H

#include "codec/nal/cabac.h"

/* The first context of each syntax element. */
enum {
    HEVC_SAO_MERGE_FLAG = 0,
    HEVC_SAO_TYPE_IDX = 1,
    HEVC_SPLIT_CU_FLAG = 2,
    HEVC_CU_TRANSQUANT_BYPASS_FLAG = 5,
    HEVC_CU_SKIP_FLAG = 6,
    HEVC_PRED_MODE_FLAG = 9,
    HEVC_PART_MODE = 10,
    HEVC_PREV_INTRA_LUMA_PRED_FLAG = 14,
    HEVC_INTRA_CHROMA_PRED_MODE = 15,
    HEVC_RQT_ROOT_CBF = 16,
    HEVC_MERGE_FLAG = 17,
    HEVC_MERGE_IDX = 18,
    HEVC_INTER_PRED_IDC = 19,
    HEVC_REF_IDX = 24,
    HEVC_MVP_FLAG = 26,
    HEVC_SPLIT_TRANSFORM_FLAG = 27,
    HEVC_CBF_LUMA = 30,
    HEVC_CBF_CHROMA = 32,
    HEVC_ABS_MVD_GREATER0_FLAG = 37,
    HEVC_ABS_MVD_GREATER1_FLAG = 38,
    HEVC_CU_QP_DELTA_ABS = 39,
    HEVC_TRANSFORM_SKIP_FLAG = 41,
    HEVC_LAST_X_PREFIX = 43,
    HEVC_LAST_Y_PREFIX = 61,
    HEVC_CODED_SUB_BLOCK_FLAG = 79,
    HEVC_SIG_COEFF_FLAG = 83,
    HEVC_GREATER1_FLAG = 125,
    HEVC_GREATER2_FLAG = 149,
    HEVC_CONTEXTS = 155
};

typedef struct hevc_contexts {
    evq_cabac_context at[HEVC_CONTEXTS];
} hevc_contexts;

void evq_hevc_init_contexts(hevc_contexts *contexts, uint32_t init_type, int32_t qp);

#endif
