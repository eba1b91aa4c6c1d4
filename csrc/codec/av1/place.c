/* Gives a frame its place: in the order of showing, and in a slot. */
#include "codec/av1/parser.h"

#define FEWEST_HINT_BITS 4 /* with fewer, a hole cannot be told from a step back */
#define TOP_LEVEL 31       /* which sets no limits */

/* Where there are layers, a relay may leave some out. */
bool evq_av1_hints_count(const av1_parser *parser) {
    return parser->sequence.order_bits >= FEWEST_HINT_BITS && !parser->sequence.layers[0] &&
           !parser->stream.display.hints_astray;
}

int32_t evq_av1_frames_until(const av1_parser *parser, uint8_t hint) {
    int32_t frames = av1_order_distance(&parser->sequence, hint, parser->stream.display.hint);
    return evq_av1_hints_count(parser) ? frames : evq_max(frames, 1);
}

static uint32_t slots_held(const av1_stream *stream) {
    uint32_t held = stream->display.waiting ? 1U << stream->display.next.slot : 0;
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        held |= (uint32_t)av1_is_present(&stream->named[name]) << stream->named[name].slot;
    }
    return held;
}

evq_picture evq_av1_blank_picture(av1_parser *parser, const av1_frame_size *size, int32_t order) {
    static const char profiles[3][13] = {"Main", "High", "Professional"};
    const av1_sequence *sequence = &parser->sequence;
    av1_stream *stream = &parser->stream;
    uint32_t held = slots_held(stream),
             tenths = 20U + sequence->level / 4 * 10 + sequence->level % 4;
    evq_picture picture = {
        .profile = profiles[sequence->profile],
        .level = sequence->level == TOP_LEVEL ? 0 : (float)tenths / 10,
        .width = size->width,
        .height = size->height,
        .mb_width = (size->width + 15) / 16,
        .mb_height = (size->height + 15) / 16,
        .declared_rate = sequence->frame_rate,
        .fixed_rate = sequence->frame_rate > 0,
        .bit_depth = sequence->bit_depth,
        .chroma_format =
            sequence->monochrome ? 0 : 3 - sequence->subsampled_x - sequence->subsampled_y,
        .max_references = EVQ_REFERENCE_NAMES,
        .presentation = {.transfer = sequence->transfer},
        .order_implied = !evq_av1_hints_count(parser),
        .order_step = 1,
        .time = EDGEVQ_NO_TIME,
        .order = order,
        .cabac = true,
        .step_scale = {{1, 1, 1, 1}, {1, 1, 1, 1}},
        .slot = evq_free_slot(held),
        .first_ref = {EVQ_NO_SLOT, EVQ_NO_SLOT},
        .named_slots = held,
    };
    stream->slot_order[picture.slot] = order;
    evq_copy(picture.slot_order, stream->slot_order, sizeof picture.slot_order);
    return picture;
}
