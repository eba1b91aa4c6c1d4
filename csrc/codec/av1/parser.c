/* Sorts OBUs by type (5.3, 7.5). */
#include "codec/av1/parser.h"

#define T35_METADATA 4

/* Returns false if the header is damaged. */
static bool open_obu(av1_obu *obu, const evq_unit *unit) {
    uint8_t header = unit->data[0];
    size_t at = header & EVQ_OBU_LAYERED ? 2 : 1;
    if (header & EVQ_OBU_FORBIDDEN || unit->kept < at) {
        return false;
    }
    uint8_t layers = at > 1 ? unit->data[1] : 0;
    *obu = (av1_obu){.unit = unit,
                     .type = evq_obu_type_of(header),
                     .temporal_layer = layers >> 5,
                     .spatial_layer = layers >> 3 & 3,
                     .size = unit->size - at,
                     .cut = unit->cut};
    if (header & EVQ_OBU_SIZED) { /* which is better evidence of a cut than a transport has */
        size_t stated = evq_read_leb128(unit->data, unit->kept, &at);
        obu->cut = stated > unit->size - at;
        obu->size = obu->cut ? unit->size - at : stated;
    }
    obu->bits = (evq_plain_bits){unit->data + at,
                                 obu->size < unit->kept - at ? obu->size : unit->kept - at, 0};
    return true;
}

/* The first operating point is the best, and has every layer that is of use to it. */
static bool in_operating_point(const av1_parser *parser, const av1_obu *obu) {
    uint32_t layers = parser->sequence.layers[0],
             own = 1U << obu->temporal_layer | 256U << obu->spatial_layer;
    return !layers || !(obu->unit->data[0] & EVQ_OBU_LAYERED) || (layers & own) == own;
}

static void end_temporal_unit(av1_parser *parser, bool input_ended) {
    evq_av1_end_picture(parser, input_ended);
    evq_av1_enter_layer(parser, 0);
}

static void read_sequence(av1_parser *parser, av1_obu *obu) {
    av1_sequence sequence;
    if (!evq_av1_read_sequence(&sequence, &obu->bits)) {
        parser->host->warnings |= EDGEVQ_WARNING_CORRUPT;
        return;
    }
    evq_av1_end_picture(parser, false);
    if (!evq_av1_same_format(&sequence, &parser->sequence)) {
        evq_av1_enter_layer(parser, 0);
        evq_fill(parser->stream.named, 0, sizeof parser->stream.named);
        parser->stream.has_key = parser->has_memory = false;
    }
    if (sequence.layers[0] != parser->sequence.layers[0] || !parser->stream.running) {
        parser->stream.display.top_layer =
            (uint8_t)(31 - __builtin_clz(sequence.layers[0] >> 8 | 1U));
    }
    parser->sequence = sequence;
}

/* Dolby Vision comes as a message of ITU-T T.35, with or without an HDR transfer. */
static void read_metadata(av1_parser *parser, av1_obu *obu) {
    const uint32_t dolby = T35_METADATA << 24 | 0xB5003B;
    parser->host->warnings |= evq_plain_read(&obu->bits, 32) == dolby ? EDGEVQ_WARNING_HDR : 0;
}

static void read_frame_header(av1_parser *parser, av1_obu *obu) {
    av1_stream *stream = &parser->stream;
    evq_av1_end_picture(parser, false);
    av1_header_context context = {.sequence = &parser->sequence,
                                  .temporal_layer = obu->temporal_layer,
                                  .spatial_layer = obu->spatial_layer};
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        context.named[name] = &stream->named[name].header;
    }
    if (!parser->sequence.valid ||
        !evq_av1_read_frame_header(&parser->header, &obu->bits, &context)) {
        evq_pass_over_slice(parser->host, !stream->has_key);
        stream->losses.bytes_lost = true;
        return;
    }
    parser->spatial_layer = parser->sequence.layers[0] ? obu->spatial_layer : 0;
    evq_av1_enter_layer(parser, parser->spatial_layer);
    if (parser->header.shows_existing) {
        evq_av1_show_existing(parser, obu);
    } else {
        evq_av1_begin_picture(parser, obu, &context);
    }
}

static void read_frame_part(av1_parser *parser, av1_obu *obu) {
    evq_codec_host *host = parser->host;
    if (obu->type != EVQ_OBU_TILE_GROUP && (obu->type != EVQ_OBU_HEADER_COPY || !host->open)) {
        read_frame_header(parser, obu);
    } else if (!host->open) {
        evq_pass_over_slice(host, !parser->stream.has_key);
        parser->stream.losses.bytes_lost = true;
    }
    if (!host->open) {
        return;
    }
    size_t bytes = parser->picture.bytes + obu->unit->size;
    parser->summary.bytes = parser->picture.bytes =
        (uint32_t)(bytes < INT32_MAX ? bytes : INT32_MAX);
    if (obu->type == EVQ_OBU_FRAME || obu->type == EVQ_OBU_TILE_GROUP) {
        evq_av1_read_tile_group(parser, obu);
    }
}

static size_t read_unit(void *state, const evq_unit *unit) {
    av1_parser *parser = state;
    evq_codec_host *host = parser->host;
    av1_obu obu;
    parser->stream.losses.bytes_lost |= unit->after_loss || unit->label == EVQ_OBU_AFTER_GARBAGE;
    if (!open_obu(&obu, unit)) {
        host->warnings |= EDGEVQ_WARNING_CORRUPT;
        parser->stream.losses.bytes_lost = true;
    } else if (obu.type == EVQ_OBU_SEQUENCE) {
        read_sequence(parser, &obu);
    } else if (obu.type == EVQ_OBU_DELIMITER) {
        end_temporal_unit(parser, false);
    } else if (obu.type == EVQ_OBU_METADATA) {
        read_metadata(parser, &obu);
    } else if (obu.type == EVQ_OBU_TILE_LIST) {
        host->fail(host->opaque, EDGEVQ_ERROR_UNSUPPORTED,
                   "the video is AV1 in large-scale tile mode, which this edgevq does not read");
    } else if (obu.type >= EVQ_OBU_FRAME_HEADER && obu.type <= EVQ_OBU_HEADER_COPY) {
        if (in_operating_point(parser, &obu)) {
            read_frame_part(parser, &obu);
        } else {
            host->warnings |= EDGEVQ_WARNING_BASE_LAYER;
        }
    }
    return 0;
}

static evq_unit_kind classify(uint8_t header) {
    evq_obu_type type = evq_obu_type_of(header);
    return type == EVQ_OBU_FRAME || type == EVQ_OBU_TILE_GROUP ? EVQ_UNIT_SLICE
           : type == EVQ_OBU_SEQUENCE                          ? EVQ_UNIT_PARAMETERS
                                                               : EVQ_UNIT_OTHER;
}

static void configure(void *state, evq_codec_host *host) {
    av1_parser *parser = state;
    parser->host = host;
}

static void restart(void *state) {
    av1_parser *parser = state;
    end_temporal_unit(parser, true);
    evq_fill(&parser->stream, 0, sizeof parser->stream);
    evq_luma_restart(&parser->memory.luma);
}

static void release(void *state) {
    av1_parser *parser = state;
    end_temporal_unit(parser, false);
    parser->has_memory = false;
}

const evq_codec evq_av1_codec = {
    .traits = {.id = EDGEVQ_CODEC_AV1,
               .loss_handling = EVQ_LOSS_IGNORED,
               .hides_frames = true,
               .has_qindex = true},
    .gathering = EVQ_WHOLE_TO_PARSE,
    .state_bytes = sizeof(av1_parser),
    .classify = classify,
    .measure = evq_av1_measure,
    .configure = configure,
    .read = read_unit,
    .restart = restart,
    .release = release,
};
