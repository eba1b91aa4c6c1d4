/* The AV1 parser's state. Numbers in brackets throughout this folder are sections of the AV1
 * Bitstream & Decoding Process Specification, version 1.0.0 with Errata 1.
 *
 * parser.c sorts OBUs, picture.c takes a frame from its header to the host, tile_group.c has its
 * tiles read, showing.c decides what is displayed, and loss.c finds what never came. */
#ifndef EVQ_CODEC_AV1_PARSER_H
#define EVQ_CODEC_AV1_PARSER_H

#include "codec/av1/layout.h"
#include "support/obu.h"

#define AV1_HISTORY 32
#define AV1_CDF_WORK 8 /* of copying the probabilities, in 16x16 blocks parsed */

typedef struct av1_obu {
    const evq_unit *unit;
    evq_obu_type type;
    uint8_t temporal_layer, spatial_layer;
    evq_plain_bits bits; /* of as much of the payload as was kept */
    size_t size;         /* of the payload that arrived */
    bool cut;
} av1_obu;

/* What a store has of one kind of thing. */
typedef enum av1_stock {
    AV1_UNREAD, /* the frame has it, but was not parsed */
    AV1_EMPTY,
    AV1_STORED
} av1_stock;

/* What stands under one of the eight names. Zeroed, it is absent. */
typedef struct av1_named {
    av1_kept_header header;
    uint8_t slot, store;
    uint8_t cdfs, motion, segments; /* av1_stock */
    bool broken;                    /* a decoder gave it up, and so all that refers to it */
    bool stale;                     /* a lost frame is thought to have replaced it */
} av1_named;

/* What is displayed, and in which order. */
typedef struct av1_display {
    int32_t order;             /* of the last frame */
    uint8_t hint;              /* its order hint */
    int64_t time, time_before; /* its own, and that of the one before it */
    bool hints_astray;         /* the hints do not follow the order of showing */
    bool after_key;            /* a key frame has come since */
    /* Of the spatial layers of a temporal unit, only the highest is displayed. */
    uint8_t top_layer;   /* the one that is expected */
    uint8_t layers_seen; /* in this unit: 1 more than the highest so far */
    bool unit_shown, waiting;
    evq_showing next;
    uint8_t next_hint;
    uint32_t next_width, next_height;
} av1_display;

/* The evidence of loss. */
typedef struct av1_losses {
    bool bytes_lost;     /* and nothing has yet shown what they held */
    bool reference_lost; /* which the next frame is taken to need */
    bool hole;           /* before the open frame, in the order of showing: it may be no loss */
    bool since_key;      /* there was any sign of loss */
    /* The encoder's habits. */
    bool hides_frames;
    uint8_t steady;                /* frames in a row whose order hints rose by 1 */
    int8_t leaves_unkept;          /* above 0 if most frames that are shown at once take no name */
    uint32_t history[AV1_HISTORY]; /* how the last frames began, the latest first */
} av1_losses;

/* All that a restart forgets. */
typedef struct av1_stream {
    av1_named named[EVQ_REFERENCE_NAMES];
    int32_t slot_order[EVQ_MAX_SLOTS];
    av1_display display;
    av1_losses losses;
    bool running, has_key;
} av1_stream;

typedef struct av1_parser {
    evq_codec_host *host;
    av1_sequence sequence;
    av1_stream stream;
    av1_memory memory;
    bool has_memory;

    /* The open frame. */
    av1_frame_header header;
    av1_named own; /* what it will leave under its names */
    evq_picture picture;
    evq_slice_summary summary;
    const av1_cdfs *inherited; /* NULL for the defaults */
    uint8_t spatial_layer;
    uint32_t next_tile;
    bool doubted; /* it inherits from a stale name */
    bool garbled;
} av1_parser;

EVQ_INLINE bool av1_is_present(const av1_named *named) {
    return named->header.size.width > 0;
}

/* The names that a frame refers to, a bit each. */
EVQ_INLINE uint32_t av1_names_used(const av1_frame_header *header) {
    uint32_t names = 0;
    for (int reference = AV1_LAST; reference <= AV1_ALTERNATE && !header->intra; reference++) {
        names |= 1U << header->names[reference];
    }
    return names;
}

/* ---- place.c ---- */

/* Whether the holes in the order of showing mean anything. */
bool evq_av1_hints_count(const av1_parser *parser);
/* The frames from the last one displayed to one with this hint. */
int32_t evq_av1_frames_until(const av1_parser *parser, uint8_t hint);
/* A picture of the open header's size, with a free slot and nothing of a frame's own. */
evq_picture evq_av1_blank_picture(av1_parser *parser, const av1_frame_size *size, int32_t order);

/* ---- picture.c ---- */

void evq_av1_begin_picture(av1_parser *parser, const av1_obu *obu,
                           const av1_header_context *context);
void evq_av1_end_picture(av1_parser *parser, bool input_ended);

/* ---- inheritance.c ---- */

/* Finds what the open frame takes from others. Returns false if any of that was not read. */
bool evq_av1_inherit(av1_parser *parser, const av1_header_context *context);
/* Puts the open frame under its names. */
void evq_av1_hand_on(av1_parser *parser);
void evq_av1_start_cdfs(const av1_parser *parser, av1_cdfs *cdfs);

/* ---- tile_group.c ---- */

void evq_av1_read_tile_group(av1_parser *parser, av1_obu *obu);

/* ---- showing.c ---- */

/* Places the open picture in the order of showing. */
void evq_av1_place_picture(av1_parser *parser);
/* Notes that the picture, which has gone to the host, is displayed or waits for a higher layer. */
void evq_av1_note_picture(av1_parser *parser);
void evq_av1_show_existing(av1_parser *parser, const av1_obu *obu);
/* Called before each frame, with its layer, and with 0 where a temporal unit is known to end. */
void evq_av1_enter_layer(av1_parser *parser, uint8_t spatial_layer);

/* ---- loss.c ---- */

/* Reports the references that the open header shows to be missing. */
void evq_av1_find_missing(av1_parser *parser, const av1_obu *obu);
/* The same for a header that shows an earlier frame. */
void evq_av1_check_existing(av1_parser *parser, int64_t time);
/* Called when the open picture turns out to be undecodable. */
void evq_av1_blame_hole(av1_parser *parser);

#endif
