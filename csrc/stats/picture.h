/* What a probe saw of one frame. This is all that the statistics know of H.264. */
#ifndef EVQ_STATS_PICTURE_H
#define EVQ_STATS_PICTURE_H

#include "support/base.h"

/* A slot is a place in the decoded picture buffer. A stage that keeps a map for each reference
 * picture indexes it by slot. */
#define EVQ_MAX_SLOTS 18
#define EVQ_NO_SLOT 0xff      /* the list is not used */
#define EVQ_MISSING_SLOT 0xfe /* the list is used, but that picture never arrived */

/* Luma frequency bands, by place in the 4x4 scan: 0, 1-2, 3-5 and 6-15. In the 8x8 scan each place
 * is four times as wide. */
#define EVQ_BANDS 4

typedef enum evq_frame_type {
    EVQ_TYPE_P,
    EVQ_TYPE_B,
    EVQ_TYPE_I
} evq_frame_type;

typedef enum evq_mb_kind {
    EVQ_MB_MISSING, /* it did not arrive, or was garbage: no other field holds */
    EVQ_MB_SKIP,
    EVQ_MB_DIRECT,
    EVQ_MB_16X16,
    EVQ_MB_16X8,
    EVQ_MB_8X16,
    EVQ_MB_8X8,
    EVQ_MB_INTRA_4X4, /* the intra kinds come last */
    EVQ_MB_INTRA_8X8,
    EVQ_MB_INTRA_16X16, /* also any intra macroblock of the decoder probe */
    EVQ_MB_PCM,
    EVQ_MB_KINDS
} evq_mb_kind;

enum {
    EVQ_MB_FIELD = 1,
    EVQ_MB_TRANSFORM_8X8 = 2
};

typedef struct evq_mv {
    int16_t x, y;
} evq_mv;

/* One macroblock. Those of field pictures are interleaved by rows, top field first, as the field
 * pairs of an MBAFF frame are. */
typedef struct evq_mb {
    uint8_t kind;
    int8_t qp; /* QP_Y, without the bit-depth offset */
    uint8_t flags;
    uint8_t cbp;
    uint8_t ref[2];                /* slot, for each list, of the top-left partition */
    uint8_t sub_shapes;            /* two bits a quarter: 8x8 or direct, 8x4, 4x8, 4x4 */
    uint8_t mvd_count;             /* vector differences coded */
    evq_mv mv[2];                  /* of the top-left partition, in quarter pixels of the frame */
    uint16_t level_sum[EVQ_BANDS]; /* sum of luma |level|, each capped at 400 */
    uint8_t coeffs[EVQ_BANDS];     /* nonzero luma levels */
    uint32_t level_energy;         /* sum of the squares of the capped levels, over all bands */
    uint16_t chroma_coeffs;
    uint16_t bits;             /* to within a few bits under CABAC; 0 for a skip */
    uint16_t mvd_sum, mvd_max; /* |x| + |y| in quarter pixels, saturating */
} evq_mb;

/* Everything about one macroblock, for the few users who pay for it. */
typedef struct evq_mb_detail {
    const evq_mb *mb;
    uint32_t index;      /* in evq_picture.mbs */
    uint32_t slice;      /* in evq_picture.slices */
    uint8_t slice_type;  /* evq_frame_type */
    int8_t ref[2][4];    /* refIdx of each 8x8 quarter, row by row; -1 where the list is unused */
    evq_mv mv[2][16];    /* of each 4x4 block, row by row, as coded (a field's are not doubled) */
    evq_mv mvd[32];      /* the first mb->mvd_count hold, in coding order */
    int16_t levels[256]; /* luma, signed: block by block in coding order, each in scan order. The
                            DC levels of Intra 16x16 stand at multiples of 16, in their own order */
} evq_mb_detail;

typedef void evq_mb_observer(void *opaque, const evq_mb_detail *detail);

enum {
    EVQ_SLICE_CUT = 1,    /* the transport knows where */
    EVQ_SLICE_GARBLED = 2 /* some of what was read before it failed may be garbage */
};

typedef struct evq_slice_summary {
    uint32_t first_mb; /* address in coding order within its field or frame */
    uint32_t mb_count; /* macroblocks read; without macroblocks, the distance to the next slice */
    uint32_t bytes;
    uint8_t type; /* evq_frame_type */
    int8_t qp;
    uint8_t second_field;
    uint8_t broken; /* 0, EVQ_SLICE_CUT or EVQ_SLICE_GARBLED */
} evq_slice_summary;

/* What sizes the statistics' memory. */
typedef struct evq_geometry {
    uint32_t mb_width, mb_height; /* of a frame */
    uint32_t slots;
    bool has_mbs; /* false for the headers probe */
} evq_geometry;

typedef enum evq_depth {
    EVQ_DEPTH_HEADERS,   /* mbs is NULL */
    EVQ_DEPTH_SIDE_DATA, /* kind (never skip or direct), qp, ref and mv hold; the rest is zero */
    EVQ_DEPTH_SYNTAX     /* all holds */
} evq_depth;

typedef struct evq_picture {
    int64_t time;   /* from the transport, or EDGEVQ_NO_TIME */
    int64_t serial; /* counts the pictures that arrived */
    int32_t order;  /* picture order count */
    uint32_t frame_num;
    uint32_t width, height; /* after cropping */
    uint32_t mb_width, mb_height;
    float declared_rate; /* frames a second in the VUI, or 0 */
    bool fixed_rate;     /* the VUI promises that rate */
    uint8_t profile, bit_depth, chroma_format, order_type, max_references;
    uint8_t reorder_frames; /* max_num_reorder_frames, or 255 where the VUI gives none */

    uint8_t type;       /* B if any slice of its first field is, else P if any is, else I */
    bool idr, recovery; /* recovery: it carries a recovery point message */
    bool order_reset;   /* the counts of later pictures start afresh (memory operation 5) */
    bool reference;
    bool field_pictures, bottom_first, mbaff;
    bool cabac, deblocking, lossless, constrained_intra;
    float step_scale[2][EVQ_BANDS]; /* luma scaling matrix over 16, for intra and inter */

    uint8_t slot;         /* its own; a second field may also refer to it */
    uint8_t first_ref[2]; /* slot at the head of each list of its first inter slice */
    int32_t slot_order[EVQ_MAX_SLOTS];

    uint32_t bytes;
    uint32_t slice_count;
    const evq_slice_summary *slices;
    uint8_t depth; /* evq_depth */
    const evq_mb *mbs;

    /* A frame that a gap in frame_num shows to be lost has only its sequence's fields, a slot, a
     * guessed order and first_ref. Its `idr` says that it may have been one, type I that it was. */
    bool lost;
    uint32_t lost_run; /* how many frames back the one shown in its place is; the timeline's */
    uint32_t mbs_lost; /* exact with macroblocks; otherwise only what headers prove */
    uint32_t packets_received, packets_lost; /* since the picture before */
    bool restart;      /* nothing before it relates to it: the start, a flush or a discontinuity */
    bool joining;      /* no key frame has come since a restart: missing references are not loss */
    bool as_after_idr; /* its counts are as low as just after an IDR picture */
    bool last;         /* the input ends with it, perhaps too soon for headers to tell */
    bool truncated;    /* the input begins or ends inside it: missing macroblocks are not loss */
} evq_picture;

#endif
