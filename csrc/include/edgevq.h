/* edgevq: estimates the quality of video from its bitstream, with no original.
 * SPDX-License-Identifier: Apache-2.0
 *
 * Open a context, send it bytes, and it calls back with each frame and each window. A context
 * belongs to one thread at a time; contexts share nothing. A float that is unknown is NaN.
 * Structs that the library lends by pointer may gain fields at their end. */
#ifndef EDGEVQ_H
#define EDGEVQ_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define EDGEVQ_API __attribute__((visibility("default")))
#else
#define EDGEVQ_API
#endif

#define EDGEVQ_API_VERSION 1
#define EDGEVQ_TICKS_PER_SECOND 90000
#define EDGEVQ_NO_TIME INT64_MIN
#define EDGEVQ_MAX_SCORES 8

typedef enum edgevq_status {
    EDGEVQ_OK = 0,
    EDGEVQ_ERROR_ARGUMENT = -1,
    EDGEVQ_ERROR_MEMORY = -2,      /* the allocator refused */
    EDGEVQ_ERROR_LIMIT = -3,       /* the input is past a stated limit */
    EDGEVQ_ERROR_UNSUPPORTED = -4, /* valid, but not something that edgevq reads */
    EDGEVQ_ERROR_CORRUPT = -5,
    EDGEVQ_ERROR_ENCRYPTED = -6,
    EDGEVQ_ERROR_NO_VIDEO = -7 /* no frame has been read */
} edgevq_status;

typedef enum edgevq_probe {
    EDGEVQ_PROBE_PARSER = 0,  /* every syntax element, no pixels */
    EDGEVQ_PROBE_SAMPLED = 1, /* all headers, and the macroblocks of some pictures */
    EDGEVQ_PROBE_HEADERS = 2, /* parameter sets and slice headers */
    EDGEVQ_PROBE_DECODER = 3  /* libavcodec's side data: see edgevq_libav.h */
} edgevq_probe;

typedef enum edgevq_codec {
    EDGEVQ_CODEC_ANY = 0, /* told from the content, and free to change at a channel change */
    EDGEVQ_CODEC_H264 = 1,
    EDGEVQ_CODEC_HEVC = 2,
    EDGEVQ_CODEC_AV1 = 3,
    EDGEVQ_CODEC_VP9 = 4
} edgevq_codec;

/* What one call of edgevq_send carries. */
typedef enum edgevq_format {
    EDGEVQ_FORMAT_ANNEXB = 0,  /* any piece of a byte stream with start codes */
    EDGEVQ_FORMAT_PACKETS = 1, /* one demuxed packet, with start codes or length prefixes */
    EDGEVQ_FORMAT_TS = 2,      /* any piece of an MPEG transport stream */
    EDGEVQ_FORMAT_RTP = 3,     /* one RTP datagram, holding video or a transport stream */
    /* Any piece of an MP4: init segments and fragments, or a file whose index (moov) comes first.
     * An index or a fragment's header of over 64 KiB takes more memory than edgevq_memory_needed.
     */
    EDGEVQ_FORMAT_MP4 = 4,
    EDGEVQ_FORMAT_WEBM = 5 /* any piece of WebM or Matroska: headers and clusters */
} edgevq_format;

/* Bits of edgevq_window.warnings; edgevq_warning_text words them. */
typedef enum edgevq_warning {
    EDGEVQ_WARNING_TRUNCATED = 1,     /* the input ends inside a frame */
    EDGEVQ_WARNING_JOINED = 2,        /* it begins without a key frame or parameter sets */
    EDGEVQ_WARNING_HEADERS_ONLY = 4,  /* it uses a rare tool whose blocks are not read */
    EDGEVQ_WARNING_BASE_LAYER = 8,    /* further views or layers were passed over */
    EDGEVQ_WARNING_SIZE_CHANGED = 16, /* the picture size changed */
    EDGEVQ_WARNING_RATE_ASSUMED = 32, /* nothing gives the frame rate */
    EDGEVQ_WARNING_CORRUPT = 64,      /* some NAL units could not be read */
    EDGEVQ_WARNING_NO_BLOCKS = 128,   /* the decoder gave no side data for some frames */

    EDGEVQ_WARNING_OUTAGE = 0x100,     /* see edgevq_details.outage_seconds */
    EDGEVQ_WARNING_TIME_JUMP = 0x200,  /* time leaps, and nothing tells a splice from an outage */
    EDGEVQ_WARNING_UNUSED_FEC = 0x400, /* it carries error correction that is not applied */
    EDGEVQ_WARNING_OTHER_PROGRAMS = 0x800, /* other video in the input was passed over */
    EDGEVQ_WARNING_HDR = 0x1000,           /* the scores are fitted on SDR video */
    EDGEVQ_WARNING_HEADERS_MODEL = 0x2000, /* no macroblock was read: `headers` gave the score */
    EDGEVQ_WARNING_OWN_PARSER = 0x4000, /* the decoder's side data is no use: `parser` stood in */
    EDGEVQ_WARNING_CODEC_CHANGED = 0x8000,
    EDGEVQ_WARNING_BLACK = 0x10000,
    EDGEVQ_WARNING_STILL = 0x20000,
    EDGEVQ_WARNING_DROPPED = 0x40000,        /* see edgevq_send_dropped */
    EDGEVQ_WARNING_ENCRYPTED = 0x80000,      /* `headers` stood in for the encrypted frames */
    EDGEVQ_WARNING_UNFITTED_CODEC = 0x100000 /* the model's card does not list the codec */
} edgevq_warning;

/* ---- Results ---- */

/* One frame, in decoding order. Two fields make one frame. Shares are of the macroblocks read. */
typedef struct edgevq_frame {
    int64_t index; /* it skips where one lost frame stands for a long run of them */
    int64_t time;  /* presentation time in ticks: the input's, or else counted from zero */
    int32_t order; /* picture order count */
    uint32_t width, height;
    uint32_t bytes; /* of its slices' NAL units */
    uint32_t slices;
    uint32_t macroblocks, macroblocks_lost;
    uint32_t packets_lost; /* since the frame before */
    char type;             /* 'I', 'P' or 'B'; inferred for a lost frame */
    uint8_t key, reference, interlaced;
    uint8_t lost;                          /* nothing of it arrived */
    uint8_t damaged;                       /* it arrived in part, or is predicted from damage */
    float damage;                          /* share of the picture that is damaged */
    float qp_mean, qp_std, qp_min, qp_max; /* luma, without the bit-depth offset */
    float intra, inter, skip, pcm;         /* these four sum to 1 */
    /* From here to transform_8x8: block shapes that only H.264 has. They are NaN for HEVC. */
    float intra_4x4, intra_8x8, intra_16x16;
    float inter_direct, inter_16x16, inter_16x8, inter_8x16, inter_8x8;
    float sub_8x8, sub_8x4, sub_4x8, sub_4x4; /* these sum to inter_8x8 */
    float transform_8x8;
    float mv_mean, mv_std, mv_max; /* pixels, of each inter or skipped macroblock's first vector */
    float mvd_mean, mvd_max;       /* |x| + |y| of the coded vector differences, in pixels */
    float coded;                   /* share with a nonzero coefficient */
    float luma_coeffs, chroma_coeffs; /* nonzero coefficients a macroblock */
    float level_mean;                 /* mean magnitude of the nonzero luma levels */
    float qindex_mean; /* the codec's own quantiser index; NaN where that is the QP */
} edgevq_frame;

typedef struct edgevq_score {
    const char *name; /* lives as long as the model's table */
    float value;
    float low, high; /* the 90% interval */
} edgevq_score;

/* A span of frames: one window, or everything so far. */
typedef struct edgevq_window {
    double start, seconds; /* start counts from the first frame */
    uint64_t frames;       /* that arrived, at least in part */
    uint64_t frames_lost, frames_damaged;
    uint64_t packets_received, packets_lost;
    uint64_t bytes;
    uint32_t width, height;
    float fps;
    uint32_t warnings;
    const float *features; /* edgevq_feature_count() of them; lent until the next call */
    uint32_t score_count;
    edgevq_score scores[EDGEVQ_MAX_SCORES];
} edgevq_window;

/* What else is known of a span. The stream's properties are those of the span's first frame. */
typedef struct edgevq_details {
    const char *codec;   /* "h264" or "hevc"; this and `profile` are constant strings */
    const char *profile; /* such as "High" */
    float level;         /* such as 4.1 */
    uint32_t bit_depth;
    uint32_t chroma_format; /* 0 for grey, 1 for 4:2:0, 2 for 4:2:2, 3 for 4:4:4 */
    float gop_frames;       /* from one key frame to the next; unknown before the second */
    float slices_per_frame;
    edgevq_probe probe; /* whose model gave the scores: after a fall-back, not the one asked for */
    uint64_t packets_repaired; /* that were missing and came again; they are not in packets_lost */
    double outage_seconds;     /* in runs of lost frames that last a second or more */
    double black_seconds, still_seconds;
    int64_t time;             /* of the span's first frame, as in edgevq_frame: the media time */
    uint64_t buffers_dropped; /* by the caller: see edgevq_send_dropped */
    /* Each of these holds if it does for any of the span's frames. */
    const char *hdr; /* "pq" or "hlg", a constant string; NULL for SDR */
    uint8_t encrypted, interlaced;
} edgevq_details;

/* One macroblock, for drawing maps. */
typedef struct edgevq_block {
    float qp;
    float mv_x, mv_y; /* pixels; NaN where it is intra */
    float damage;     /* 0 for none, up to 1 */
    uint8_t lost;
} edgevq_block;

/* A program of a transport stream that has video. Unless the settings name one, the first with
 * H.264 is followed, or else the first with HEVC. */
typedef struct edgevq_program {
    uint32_t number;
    uint32_t pid;           /* of the video stream that would be read */
    uint32_t video_streams; /* how many it has */
    const char *codec;      /* as FFmpeg names it, such as "mpeg2video"; a constant string */
    const uint8_t *name;    /* of its service, coded as in EN 300 468, annex A; or NULL */
    size_t name_size;
    uint8_t readable, followed;
} edgevq_program;

/* ---- Contexts ---- */

typedef struct edgevq_context edgevq_context;

/* `allocate` returns memory aligned as malloc's is, or NULL. A context holds two allocations: its
 * own, and one that is replaced when the stream's parameters change. AV1 and VP9 ask for more, for
 * a frame of many bytes or a picture that grows, and are read less deeply if that is refused. */
typedef struct edgevq_allocator {
    void *(*allocate)(void *opaque, size_t size);
    void (*release)(void *opaque, void *memory);
    void *opaque;
} edgevq_allocator;

typedef struct edgevq_settings {
    edgevq_allocator allocator; /* required */
    edgevq_probe probe;
    edgevq_format format;
    /* Optional. What they are given is lent for the call. Of this context's functions they may
     * call only edgevq_get_blocks, edgevq_get_details and edgevq_write_json. */
    void (*on_frame)(void *opaque, const edgevq_frame *frame);
    void (*on_window)(void *opaque, const edgevq_window *window);
    void *opaque;
    float window_seconds;                   /* 1 */
    float frame_rate;                       /* 0: used where the stream gives none */
    float budget;                           /* 0.15: share of the bits that `sampled` parses */
    uint32_t display_width, display_height; /* 1920 by 1080; for MOS */
    uint32_t max_macroblocks;               /* a frame; 139264, as in level 6.2 */
    uint32_t program;                       /* of a transport stream; 0: see edgevq_program */
    uint32_t reorder_packets;               /* RTP packets held for a late one: 32, at most 2048 */
    uint8_t all_features;                   /* also those that the model does not name */
    uint8_t plain;                          /* search for start codes without vector instructions */
    uint8_t no_luma;                        /* rebuild no key frame's luma */
    uint8_t codec;                          /* an edgevq_codec; naming one saves memory */
    uint16_t reorder_milliseconds;          /* 2000: the longest wait for it; 0: no limit */
    uint16_t program_pid;  /* 0: where `program` has its video, until tables come */
    uint8_t split_windows; /* a window also ends where the picture size changes */
    uint8_t reserved[55];
} edgevq_settings;

/* What decides a stream's need for memory. */
typedef struct edgevq_stream_size {
    uint32_t width, height;
    uint32_t references;    /* max_num_ref_frames */
    uint32_t bit_depth;     /* 0 means 8 */
    uint32_t chroma_format; /* chroma_format_idc; 0 counts as 4:2:0 */
} edgevq_stream_size;

EDGEVQ_API int edgevq_api_version(void);
EDGEVQ_API const char *edgevq_status_text(edgevq_status status);
EDGEVQ_API const char *edgevq_warning_text(edgevq_warning warning);
EDGEVQ_API void edgevq_default_settings(edgevq_settings *settings);

/* The most bytes that a context will hold at once for such a stream, or 0 past the limits. */
EDGEVQ_API size_t edgevq_memory_needed(const edgevq_settings *settings,
                                       const edgevq_stream_size *stream);

/* Copies the settings, and starts with the probe's default model. */
EDGEVQ_API edgevq_status edgevq_open(edgevq_context **context, const edgevq_settings *settings);
EDGEVQ_API void edgevq_close(edgevq_context *context);

/* Gives parameter sets that came out of band: an avcC or hvcC record, or NAL units with start
 * codes. For EDGEVQ_FORMAT_MP4 it takes the index (moov) of a file that has it at the end. */
EDGEVQ_API edgevq_status edgevq_send_config(edgevq_context *context, const void *data, size_t size);

/* Reads `data`, which stays the caller's. `time` is a packet's presentation time in ticks, or
 * EDGEVQ_NO_TIME; only EDGEVQ_FORMAT_PACKETS uses it. Damage is not an error: it lowers the score.
 * After an error the results so far stay valid, and more may be sent. */
EDGEVQ_API edgevq_status edgevq_send(edgevq_context *context, const void *data, size_t size,
                                     int64_t time);

/* As edgevq_send, for EDGEVQ_FORMAT_PACKETS: the packet is `count` pairs of so many clear and so
 * many encrypted bytes, as in Common Encryption and MediaCodec's CryptoInfo. No encrypted byte is
 * read. `headers` stands in for the probe until a clear key frame comes, and if the slice headers
 * are encrypted too, the result is EDGEVQ_ERROR_ENCRYPTED. */
EDGEVQ_API edgevq_status edgevq_send_encrypted(edgevq_context *context, const void *data,
                                               size_t size, int64_t time, const uint32_t *clear,
                                               const uint32_t *encrypted, size_t count);

/* Says how a container has the pictures from now on displayed: turned by so many degrees, with
 * pixels so many times as wide as high, and with these transfer characteristics of ITU-T H.273.
 * 0 leaves each to the video. With MP4 and WebM the library finds them by itself. */
EDGEVQ_API edgevq_status edgevq_set_presentation(edgevq_context *context, int32_t rotation,
                                                 float pixel_aspect, uint8_t transfer);

/* Gives up on the RTP packets that are missing so far, and reads those that were held behind them.
 * The library has no clock, so a live receiver calls it when nothing has come for a while. */
EDGEVQ_API edgevq_status edgevq_stop_waiting(edgevq_context *context);

/* What libavcodec exported with one decoded frame. edgevq_libav.h fills it from an AVFrame. */
typedef struct edgevq_side_data {
    int64_t time;           /* as given with its packet; without it, display order decides */
    const void *parameters; /* AV_FRAME_DATA_VIDEO_ENC_PARAMS */
    size_t parameters_size;
    const void *vectors; /* AV_FRAME_DATA_MOTION_VECTORS, or NULL */
    size_t vectors_size;
    char type;       /* 'I', 'P' or 'B' */
    uint8_t damaged; /* the decoder concealed part of it */
} edgevq_side_data;

/* For EDGEVQ_PROBE_DECODER, after the frame's packet was sent. The data stays the caller's. */
EDGEVQ_API edgevq_status edgevq_send_side_data(edgevq_context *context,
                                               const edgevq_side_data *data);

/* Declares a break between what was sent and what follows, such as a splice. Clocks,
 * counters and parameters may start afresh, and nothing counts as lost. The window goes on. */
EDGEVQ_API edgevq_status edgevq_send_break(edgevq_context *context);

/* Declares a break in which `seconds` of video are known to be missing, such as a segment that
 * could not be had. They are reported as lost frames at once. Before the first frame it is only a
 * break. `seconds` may be up to a day. */
EDGEVQ_API edgevq_status edgevq_send_loss(edgevq_context *context, double seconds);

/* The luma plane of a decoded frame. */
typedef struct edgevq_luma_plane {
    const void *samples; /* a byte each at 8 bits, and otherwise two, in the machine's order */
    ptrdiff_t stride;    /* bytes from one line to the next */
    uint32_t width, height;
    uint32_t bit_depth; /* from 8 to 16; 16 for samples in the upper bits, as in P010 */
} edgevq_luma_plane;

/* As edgevq_send_side_data, with the frame's pixels, which improve the estimate and show black and
 * still pictures. About two planes a second are read. `luma` stays the caller's, and may be NULL.
 */
EDGEVQ_API edgevq_status edgevq_send_decoded_frame(edgevq_context *context,
                                                   const edgevq_side_data *data,
                                                   const edgevq_luma_plane *luma);

/* For EDGEVQ_PROBE_DECODER, when the decoder's side data cannot be trusted, as under frame threads.
 * From here on the context works as EDGEVQ_PROBE_PARSER, ignores side data, and gives
 * EDGEVQ_WARNING_OWN_PARSER. It does so by itself for HEVC, and for a QP table that is unfilled. */
EDGEVQ_API edgevq_status edgevq_refuse_side_data(edgevq_context *context);

/* For edgevq_libav.h: holds a pointer that it never follows, and returns the one held before. */
EDGEVQ_API void *edgevq_keep_decoder(edgevq_context *context, void *decoder);

/* Ends the stream, and reports its last frames and window. What is sent afterwards is a new stream
 * (another channel, or the same after a pause) that adds to the same summary. */
EDGEVQ_API edgevq_status edgevq_flush(edgevq_context *context);

/* Scores all frames reported so far as one span. */
EDGEVQ_API edgevq_status edgevq_get_summary(edgevq_context *context, edgevq_window *summary);

/* More about the span of on_window, inside that call, or of the last edgevq_get_summary. It is lent
 * until the next call on the context. NULL before any span was scored. */
EDGEVQ_API const edgevq_details *edgevq_get_details(const edgevq_context *context);

/* Writes that span as one JSON object with the keys of `edgevq score --json`, less `input`. As
 * snprintf does, it ends the text with a zero and returns its whole length, which must be under
 * `capacity`; that is 0 before any span was scored. Past 64 windows, a summary's percentiles are
 * approximate. It may be called inside on_window. */
EDGEVQ_API size_t edgevq_write_json(const edgevq_context *context, const edgevq_window *span,
                                    char *text, size_t capacity);

/* Inside on_frame: writes up to `capacity` of the frame's macroblocks, row by row, and returns how
 * many it has. `columns` receives the length of a row. */
EDGEVQ_API size_t edgevq_get_blocks(const edgevq_context *context, edgevq_block *blocks,
                                    size_t capacity, uint32_t *columns);

/* Writes up to `capacity` of the programs that a transport stream's tables now list, and returns
 * how many there are. Their names are lent until the next call on the context. */
EDGEVQ_API size_t edgevq_get_programs(const edgevq_context *context, edgevq_program *programs,
                                      size_t capacity);

/* The cause of the last error, in words. Lent until the next call on the context. */
EDGEVQ_API const char *edgevq_message(const edgevq_context *context);

/* Scores with another model from now on; NULL restores the default. The table stays the caller's,
 * and must outlive its use. A table that is refused leaves the old one in place. */
EDGEVQ_API edgevq_status edgevq_set_model(edgevq_context *context, const void *table, size_t size);

/* ---- For players ---- */

/* Says that the player has thrown away what it held, and goes on elsewhere. Call it where the
 * decoder is flushed. It ends the window. Nothing counts as lost, and neither the cut nor a start
 * without a key frame raises a warning. Parameter sets stay. */
EDGEVQ_API edgevq_status edgevq_seek(edgevq_context *context);

typedef enum edgevq_playback {
    EDGEVQ_PLAYBACK_NORMAL = 0,
    /* What is sent still counts. A gap before the first frame after it is a seek, since a live
     * stream runs on. */
    EDGEVQ_PLAYBACK_PAUSED = 1,
    /* Fast, reverse or key frames only: what is sent is no viewing, and counts nowhere. Its start
     * and its end are seeks. */
    EDGEVQ_PLAYBACK_TRICK = 2
} edgevq_playback;

EDGEVQ_API edgevq_status edgevq_set_playback(edgevq_context *context, edgevq_playback playback);

/* While it is not 0, the packets that are sent are decoded but not shown, as are those between a
 * key frame and the target of an exact seek. They are read, and are not scored. */
EDGEVQ_API edgevq_status edgevq_set_decode_only(edgevq_context *context, int decode_only);

/* Passes on a demuxer's count of the network's packets since its last call, before the buffer that
 * follows any loss. It is reported, and is evidence of lost frames. Not for TS or RTP. */
EDGEVQ_API edgevq_status edgevq_count_packets(edgevq_context *context, uint32_t received,
                                              uint32_t lost);

/* Says that the caller itself left out so many buffers here, as when it falls behind. That is no
 * loss, and the window goes on. Scores are best if a key frame follows. */
EDGEVQ_API edgevq_status edgevq_send_dropped(edgevq_context *context, uint32_t buffers);

/* Reports the last window, and starts a fresh summary and viewing. Only the settings, the display
 * and the model stay. For the old summary, call edgevq_seek and edgevq_get_summary first. */
EDGEVQ_API edgevq_status edgevq_new_channel(edgevq_context *context);

/* Scores later frames for this display, in a new window. */
EDGEVQ_API edgevq_status edgevq_set_display(edgevq_context *context, uint32_t width,
                                            uint32_t height);

/* ---- Features ---- */

typedef struct edgevq_feature {
    const char *name, *unit, *meaning;
    uint32_t probes; /* bit (1 << probe) for each probe that supplies it */
} edgevq_feature;

/* Names are stable between releases; indexes are not. */
EDGEVQ_API size_t edgevq_feature_count(void);
EDGEVQ_API const edgevq_feature *edgevq_feature_at(size_t index); /* NULL past the end */
EDGEVQ_API int edgevq_feature_find(const char *name);             /* -1 if there is none */

/* ---- Models: tables that are read in place, with no allocation ---- */

/* A checked view of a table. Its fields are the library's. */
typedef struct edgevq_model {
    const uint8_t *table;
    uint32_t layout[15];
} edgevq_model;

/* On failure, `*message` (if given) names the cause in a constant string. */
EDGEVQ_API edgevq_status edgevq_model_open(edgevq_model *model, const void *table, size_t size,
                                           const char **message);
EDGEVQ_API size_t edgevq_model_input_count(const edgevq_model *model);
EDGEVQ_API const char *edgevq_model_input_name(const edgevq_model *model, size_t index);

/* Takes raw features in the model's own order. Returns how many scores it wrote. */
EDGEVQ_API size_t edgevq_model_predict(const edgevq_model *model, const float *inputs,
                                       edgevq_score scores[EDGEVQ_MAX_SCORES]);

/* The table of a probe's default model, which is part of the library. */
EDGEVQ_API const void *edgevq_default_model(edgevq_probe probe, size_t *size);

#ifdef __cplusplus
}
#endif

#endif
