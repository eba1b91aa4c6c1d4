/* Which frames are displayed, and in what order. A temporal unit displays one: the highest of its
 * spatial layers that arrives (7.18.1). */
#include "codec/av1/parser.h"

#define ORDER_MASK ((1 << 30) - 1) /* a stream with no key frames must not overflow it */

static int32_t order_of(const av1_parser *parser, uint8_t hint) {
    return parser->stream.display.order % ORDER_MASK + evq_av1_frames_until(parser, hint);
}

/* Only loss explains a frame that is displayed out of turn. Otherwise the hints are no guide. */
static void check_hint(av1_parser *parser, uint8_t hint) {
    av1_stream *stream = &parser->stream;
    int32_t frames = evq_av1_frames_until(parser, hint);
    stream->display.hints_astray |= frames <= 0 && !stream->losses.since_key;
}

static bool is_displayed(const av1_parser *parser) {
    const av1_display *display = &parser->stream.display;
    return parser->spatial_layer >= display->top_layer && !display->unit_shown;
}

static void note_display(av1_parser *parser) {
    av1_display *display = &parser->stream.display;
    display->order = display->next.order;
    display->hint = display->next_hint;
    display->time_before = display->time;
    display->time = display->next.time;
    display->unit_shown = true;
    display->waiting = display->after_key = false;
    evq_note_size(parser->host, display->next_width, display->next_height);
}

static void show_waiting(av1_parser *parser) {
    av1_display *display = &parser->stream.display;
    display->next.key = display->after_key;
    note_display(parser);
    parser->host->shown(parser->host->opaque, &display->next);
}

/* A frame is next to be displayed, unless a higher layer takes its place. */
static void propose(av1_parser *parser, evq_showing showing, const av1_kept_header *header) {
    av1_display *display = &parser->stream.display;
    display->layers_seen = parser->spatial_layer + 1;
    display->waiting = !display->unit_shown;
    display->next = showing;
    display->next_hint = header->order_hint;
    display->next_width = header->size.width;
    display->next_height = header->size.height;
}

void evq_av1_enter_layer(av1_parser *parser, uint8_t spatial_layer) {
    av1_display *display = &parser->stream.display;
    if (spatial_layer >= display->layers_seen) {
        return;
    }
    if (display->waiting) {
        show_waiting(parser);
    }
    display->top_layer = display->layers_seen - 1;
    display->layers_seen = 0;
    display->unit_shown = false;
}

void evq_av1_place_picture(av1_parser *parser) {
    const av1_frame_header *header = &parser->header;
    av1_display *display = &parser->stream.display;
    evq_picture *picture = &parser->picture;
    bool key = header->kept.type == AV1_KEY_FRAME && header->shown;
    if (key || !parser->stream.running) {
        display->order = -1;
        display->hint = header->kept.order_hint - 1;
        display->after_key = key;
    } else if (header->shown && parser->stream.has_key) {
        check_hint(parser, header->kept.order_hint);
    }
    *picture = evq_av1_blank_picture(parser, &header->kept.size,
                                     order_of(parser, header->kept.order_hint));
    picture->hidden = !header->shown || !is_displayed(parser);
    picture->idr = key || (display->after_key && !picture->hidden);
    picture->reference = header->refreshed || picture->hidden;
}

void evq_av1_note_picture(av1_parser *parser) {
    const evq_picture *picture = &parser->picture;
    if (parser->header.shown) {
        propose(
            parser,
            (evq_showing){.slot = picture->slot, .time = picture->time, .order = picture->order},
            &parser->header.kept);
    }
    if (!picture->hidden) {
        note_display(parser);
    }
}

void evq_av1_show_existing(av1_parser *parser, const av1_obu *obu) {
    av1_stream *stream = &parser->stream;
    const av1_named *named = &stream->named[parser->header.existing_name];
    if (!av1_is_present(named) || !parser->has_memory) {
        evq_pass_over_slice(parser->host, true);
        return;
    }
    evq_av1_check_existing(parser, obu->unit->time);
    check_hint(parser, named->header.order_hint);
    const evq_showing showing = {.slot = named->slot,
                                 .time = obu->unit->time,
                                 .order = order_of(parser, named->header.order_hint),
                                 .bytes = (uint32_t)obu->unit->size};
    if (named->header.type == AV1_KEY_FRAME) { /* it now replaces every reference (7.21) */
        for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
            stream->named[name] = *named;
        }
        stream->has_key = stream->display.after_key = true;
    }
    propose(parser, showing, &named->header);
    if (is_displayed(parser)) {
        show_waiting(parser);
    }
}
