/* What a probe saw of one frame, on a grid of 16x16 blocks ("macroblocks", whatever the codec).
 * This is all that the later stages know of a codec. */
#ifndef EVQ_CODEC_PICTURE_H
#define EVQ_CODEC_PICTURE_H

#include "support/marks.h"

/* A slot is a place in the decoded picture buffer. A stage that keeps a map for each reference
 * picture indexes it by slot. */
#define EVQ_MAX_SLOTS 18
#define EVQ_NO_SLOT 0xff      /* the list is not used */
#define EVQ_MISSING_SLOT 0xfe /* the list is used, but that picture never arrived */

#define EVQ_UNSTATED 255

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

/* Explicit weighted prediction of luma, on the 8-bit scale. */
typedef struct evq_weight {
    bool given;
    float scale, offset;
} evq_weight;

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

/* How far the transport's count of missing packets can be trusted. */
typedef enum evq_counting {
    EVQ_COUNTING_NONE,    /* a file or a byte stream: nothing counts packets */
    EVQ_COUNTING_WRAPPED, /* a short counter, as in MPEG-TS: more may be missing than it shows */
    EVQ_COUNTING_EXACT    /* RTP: each missing packet is known */
} evq_counting;

/* What a codec's usual decoder shows after loss. */
typedef enum evq_loss_handling {
    EVQ_LOSS_CONCEALED, /* it patches what is missing, as FFmpeg does for H.264 */
    EVQ_LOSS_WITHHELD,  /* it leaves stale pixels, and shows nothing that names a lost picture */
    EVQ_LOSS_IGNORED    /* it goes on with the references that it has: see `undecodable` */
} evq_loss_handling;

/* What the later stages know of a codec. */
typedef struct evq_traits {
    const char *name;      /* the host takes it from the framing */
    uint8_t id;            /* edgevq_codec */
    uint8_t loss_handling; /* evq_loss_handling */
    bool h264_partitions;  /* kinds and sub_shapes are as coded, not the nearest to larger blocks */
    /* Frames are shown in the order in which the codec tells of them. One that is coded ahead of
     * its time is `hidden`, and may be shown later. */
    bool hides_frames;
    bool has_qindex;
} evq_traits;

/* What a picture's counts say of an IDR picture that may have been lost before it. Time stamps and
 * packets decide whether one was. */
typedef struct evq_lost_key {
    uint32_t
        references;    /* that are then missing, from that one on; or 0 if the counts cannot tell */
    bool likelier;     /* than the loss of all the references that were reported missing */
    bool low_counts;   /* they are as low as just after one, */
    uint32_t too_soon; /* as is only to be expected for so many frames after one that arrived */
} evq_lost_key;

#define EVQ_NEUTRAL_QP 26

/* What the parameter sets show of how the encoder was set up. Zero where a codec has no such thing.
 */
typedef struct evq_tools {
    int8_t base_qp; /* from which the slices' QPs count, less EVQ_NEUTRAL_QP. x264's is its CRF */
    int8_t chroma_qp_offset; /* x264 lowers it when it trades error for texture */
    bool transform_8x8;      /* H.264 may use it. Later codecs always may */
    bool weighted;           /* P frames may weight their references */
    bool block_qps;          /* a flag lets blocks depart from their slice's QP */
    bool sample_offsets;     /* HEVC's SAO */
} evq_tools;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): its fields go by their meaning */
typedef struct evq_picture {
    evq_traits codec; /* the host fills it in */

    /* ---- Of its sequence ---- */
    const char *profile;           /* a constant string: "High" */
    float level;                   /* 4.1 */
    uint32_t width, height;        /* after cropping */
    uint32_t mb_width, mb_height;  /* no more than the geometry's; `mbs` has rows of this length */
    float declared_rate;           /* frames a second by the parameter sets, or 0 */
    bool fixed_rate;               /* they promise that rate */
    evq_presentation presentation; /* as the video itself has it: see evq_shown_as */
    uint8_t bit_depth, chroma_format, max_references;
    uint8_t reorder_frames; /* the most frames that overtake another, or EVQ_UNSTATED */
    bool may_reorder;       /* frames may be shown in another order than they are coded */
    bool order_implied;     /* `order` only counts the frames coded: its holes show nothing */
    uint8_t order_step;     /* by which `order` usually rises from frame to frame */

    /* ---- Of the frame ---- */
    int64_t time;     /* from the transport, or EDGEVQ_NO_TIME */
    evq_marks marks;  /* of its packet, but `encrypted` is as in evq_encrypted_run */
    int64_t serial;   /* counts the pictures that arrived */
    int32_t order;    /* picture order count: it rises in the order of showing */
    uint8_t type;     /* B if any slice of its first field is, else P if any is, else I */
    bool idr;         /* nothing after it refers to anything before it, and `order` starts afresh */
    bool recovery;    /* another place to begin decoding: an open group, or an intra refresh */
    bool order_reset; /* it is no IDR picture, but counts as 0 for the order of later ones */
    bool reference;   /* its slot is kept: to be predicted from, or to be shown later */
    bool hidden;      /* it only fills its slot. No time passes */
    uint8_t temporal_layer;
    bool field_pictures, bottom_first, mbaff;
    bool single_field; /* it is one field, and its size and rate are a field's */
    bool cabac, deblocking, lossless, constrained_intra;
    evq_tools tools;
    float qindex; /* the mean of the codec's own quantiser index, if it `has_qindex` */
    float step_scale[2][EVQ_BANDS]; /* luma scaling matrix over 16, for intra and inter */

    uint8_t slot;         /* its own; a second field may also refer to it */
    uint8_t first_ref[2]; /* slot at the head of each list of its first inter slice */
    evq_weight weight;    /* of first_ref[0] */
    int32_t slot_order[EVQ_MAX_SLOTS];
    uint32_t named_slots;   /* unless loss is concealed: a bit for each reference still held */
    uint32_t lacking_slots; /* if it is withheld: those that named one which was not there */

    uint32_t bytes;
    uint32_t slice_count;
    uint32_t short_slices; /* of them, those that parsed well until their data ran out */
    const evq_slice_summary *slices;
    const evq_mb *mbs;
    const struct evq_luma *luma; /* NULL unless its luma was rebuilt; lent as `mbs` is */
    uint8_t depth;               /* evq_depth */
    bool over_limit; /* it began without credit for work, so only its headers are read */
    bool has_corner; /* without `luma`: its first block is intra, and was rebuilt */
    uint8_t corner;  /* that block's first sample, on the 8-bit scale */

    /* ---- What the codec knows of loss ---- */
    /* A missing reference is delivered once, just before the first picture that reveals it. It has
     * only its sequence's fields, a slot, an order, first_ref and mbs_lost. Its `idr` says that it
     * may have been one, and type I that it was. */
    bool lost;
    bool order_known;  /* of a lost frame: the stream named its order, so it is no guess */
    bool unneeded;     /* of a lost frame: the picture that revealed it cannot predict from it */
    bool undecodable;  /* it arrived, but the decoder gives it up and repeats the one before */
    uint32_t mbs_lost; /* exact with macroblocks; otherwise only what headers prove */
    /* Some codecs number their references, from 0 at an IDR picture. The numbers wrap at a multiple
     * of `number_period`, which is 0 where there are none. */
    uint32_t number, number_period;
    bool after_skip;  /* references were left out before it, as the stream allows */
    bool key_skipped; /* an IDR picture whose number does not follow that of the last one */
    evq_lost_key lost_key;
    bool restart;   /* nothing before it relates to it: the start, a flush or a declared break */
    bool joining;   /* no key frame has come since a restart: missing references are not loss */
    bool last;      /* the input ends with it, perhaps too soon for headers to tell */
    bool truncated; /* the input begins or ends inside it: missing macroblocks are not loss */

    /* ---- The context's: packets from its first slice up to the next picture's ---- */
    uint32_t packets_received, packets_lost, packets_repaired;
    uint32_t most_frames_lost; /* that the lost packets could have held, if counting is exact */
    uint8_t counting;          /* evq_counting */

    bool replayed; /* it is in its slot already, and is only shown: see evq_showing */

    /* ---- The timeline's ---- */
    uint32_t lost_run;  /* of a lost frame: how many frames back the one shown in its place is */
    uint32_t more_lost; /* frames that a lost one stands for besides itself, to bound the work */
} evq_picture;

/* A player believes the container before the video. */
EVQ_INLINE evq_presentation evq_shown_as(const evq_picture *picture) {
    evq_presentation shown = picture->presentation;
    const evq_presentation *given = &picture->marks.presentation;
    shown.pixel_aspect = given->pixel_aspect > 0 ? given->pixel_aspect : shown.pixel_aspect;
    shown.turned |= given->turned;
    evq_prefer_hdr(&shown, given->transfer);
    return shown;
}

/* Whether decoding can begin here at once, as it cannot in an intra refresh. */
EVQ_INLINE bool evq_recovers_at_once(const evq_picture *picture) {
    return picture->recovery && picture->type == EVQ_TYPE_I;
}

/* The lines of the frame that it is, or is a field of. */
EVQ_INLINE uint32_t evq_frame_height(const evq_picture *picture) {
    return picture->height << picture->single_field;
}

/* Whether it has pixels of its own to show. */
EVQ_INLINE bool evq_is_decodable(const evq_picture *picture) {
    return !picture->lost && !picture->undecodable;
}

/* Whether it is a B frame that comes after frames which are shown later. */
EVQ_INLINE bool evq_is_reordered(const evq_picture *picture) {
    return picture->type == EVQ_TYPE_B && !picture->codec.hides_frames;
}

#endif
