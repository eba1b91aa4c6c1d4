/* What is known while one slice's data is parsed (7.3.4). */
#ifndef EVQ_CODEC_H264_SLICE_H
#define EVQ_CODEC_H264_SLICE_H

#include "codec/h264/cabac_contexts.h"
#include "codec/h264/cavlc.h"
#include "codec/h264/references.h"
#include "codec/h264/transform.h"
#include "codec/nal/pieces.h"

/* Bits of evq_mb_state.flags. Each is clear in an unavailable neighbour, as the contexts want. */
enum {
    EVQ_AVAILABLE = 1,
    EVQ_NOT_SKIPPED = 2,
    EVQ_NOT_DIRECT = 4,    /* neither B_Skip nor B_Direct_16x16 */
    EVQ_NOT_INTRA_NXN = 8, /* in an I slice */
    EVQ_USES_8X8 = 16,
    EVQ_CHROMA_PREDICTED = 32, /* intra_chroma_pred_mode is not 0 */
    EVQ_FIELD_MB = 64
};

enum {
    EVQ_REF_UNUSED = -1,
    EVQ_REF_UNAVAILABLE = -2
};

/* Masks of 4x4 blocks are five bits a row, with a spare row above and a spare column to the left
 * for the neighbours' edges. A block's neighbours are then always 1 and 5 bits below its own. */
#define EVQ_BLOCK_BIT(x, y) (((y) + 1) * 5 + (x) + 1)

/* A vector as one word, so that it is copied and compared at once. */
typedef union evq_vector {
    evq_mv mv;
    uint32_t word;
} evq_vector;

/* What later macroblocks need of this one. Blocks are indexed row by row. */
typedef struct evq_mb_state {
    evq_vector mv[2][16];
    int8_t ref[2][16];
    uint8_t flags;
    uint8_t cbp;
    uint8_t coded_dc;     /* coded_block_flag of each plane's DC block */
    uint16_t direct;      /* blocks that are predicted in direct mode */
    uint32_t coded[4];    /* coded_block_flag masks of the planes; then all ones for 8x8 and PCM */
    uint64_t intra_modes; /* four bits a block; only where luma is rebuilt */
    union {
        uint16_t mvd[2][16];        /* CABAC: capped |x| in the low byte, |y| in the high one */
        uint8_t total_coeff[3][16]; /* CAVLC */
    };
} evq_mb_state;

EVQ_INLINE uint32_t evq_intra_mode(uint64_t modes, int x, int y) {
    return (uint32_t)(modes >> (16 * y + 4 * x)) & 15;
}

/* In place of rem_intra_pred_mode, where prev_intra_pred_mode_flag is set. */
#define EVQ_PREDICTED_MODE 8

/* What direct prediction needs of a reference picture's macroblock (8.4.1.2.1). Under inference it
 * reads only the outer columns of 4x4 blocks, and in a progressive stream only their corners. */
typedef struct evq_colocated {
    uint8_t picture[4]; /* each quarter's reference, as slot * 4 + fields; 0 for intra */
    uint16_t still;     /* colZeroFlag of each kept block */
    bool field;
} evq_colocated;

typedef struct evq_motion_store {
    evq_colocated *mbs;
    evq_vector *vectors; /* evq_slice.kept_blocks a macroblock, row by row */
} evq_motion_store;

/* The reference lists as one kind of macroblock sees them. Tables by refIdx begin at -2. */
typedef struct evq_list_view {
    uint8_t slot[2][2 + EVQ_MAX_LIST];
    uint8_t picture[2][2 + EVQ_MAX_LIST];
    uint8_t count[2];
    int8_t ref_of_picture[EVQ_MAX_SLOTS * 4]; /* for temporal direct: the lowest refIdxL0 */
    int16_t distance_scale[EVQ_MAX_LIST];     /* DistScaleFactor */
} evq_list_view;

/* The last row of macroblocks (or of MBAFF pairs) and two more, in a ring. */
typedef struct evq_walk {
    evq_mb_state *left, *current, *top_left, *top, *top_right;
    evq_mb_state *first, *end;
    uint32_t done;        /* macroblocks, or pairs, since the slice began */
    uint32_t plain_steps; /* ahead, in which every pointer only moves on by one */
} evq_walk;

/* The skips still to come of an mb_skip_run. */
typedef struct evq_skip_run {
    uint32_t left;
    bool open; /* the coded macroblock that ends the run has not come yet */
} evq_skip_run;

typedef struct evq_slice {
    evq_cabac cabac;
    evq_bits bits;
    evq_piece piece;
    bool failed;

    /* The current macroblock, and its neighbours A, B, C and D. */
    evq_mb_state *current;
    const evq_mb_state *left, *top, *top_right, *top_left;
    evq_mb *record;
    const evq_list_view *view;
    uint32_t x, y; /* y is the row of the frame's map */
    int32_t qp;
    bool field;
    bool qp_changed;         /* by the macroblock before */
    uint8_t coded_modes[16]; /* rem_intra_pred_mode of each block, or Intra16x16PredMode */
    uint32_t pcm_position;
    evq_walk walk;
    evq_skip_run skips;

    /* Fixed for the slice. */
    uint8_t type, structure;
    uint8_t chroma_array_type;
    uint8_t kept_blocks;     /* 4, 8 or 16: see evq_colocated */
    uint8_t diagonal_column; /* of `left`, where neighbour D of a lower block is found */
    bool uses_cabac, mbaff, transform_8x8_mode, direct_8x8_inference, direct_spatial, early_x264;
    int32_t qp_offset; /* QpBdOffsetY */
    uint32_t pcm_bits;
    uint32_t mb_width, mb_height;
    evq_mb *records;
    evq_motion_store own_motion; /* NULL unless later pictures may need it */
    evq_motion_store colocated;  /* of RefPicList1[0]; NULL if that was not kept */
    bool colocated_long_term;
    uint8_t colocated_parity;    /* its field, or the field of it that is nearer to this frame */
    bool watched;                /* by `luma` or `observer`, for which levels are kept */
    struct evq_intra_luma *luma; /* NULL unless the slice's luma is rebuilt */
    evq_mb_observer *observer;
    void *observer_opaque;

    evq_cabac_model model;
    evq_list_view views[3]; /* of the picture, then of top and bottom field macroblocks */
    evq_mb_state unavailable;
    evq_mb_state converted[4]; /* MBAFF neighbours, as the current macroblock sees them */
    evq_levels levels;
    evq_mb_detail detail;
    evq_cavlc_tables cavlc;
} evq_slice;

/* Each parses slice_data() until it ends, fails or pauses. `walk.done` counts what was sound. */
void evq_parse_cabac_slice(evq_slice *slice);
void evq_parse_cavlc_slice(evq_slice *slice);

/* residual() (7.3.5.3), for the current macroblock's cbp and flags. */
void evq_read_cabac_residual(evq_slice *slice);
void evq_read_cavlc_residual(evq_slice *slice);

/* Infers and records a P_Skip or B_Skip macroblock. */
void evq_skip_macroblock(evq_slice *slice);

/* Fills the whole current macroblock's vectors and references by direct prediction. Returns
 * true only if they are the same all over it. */
bool evq_predict_direct(evq_slice *slice);

/* Makes macroblock `bottom` of the current MBAFF pair current, as a frame or field macroblock. */
void evq_enter_mbaff(evq_slice *slice, bool bottom, bool field);

#endif
