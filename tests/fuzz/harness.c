#include "harness.h"

#include <math.h>
#include <string.h>

#include "edgevq_session.h"

enum {
    /* Small pictures keep the runs quick; tests/limits covers the largest. */
    MAX_MACROBLOCKS = 400,
    RECORD_CONFIG = 1,
    RECORD_FLUSH = 2,
    RECORD_NO_TIME = 3,
    RECORD_HUGE_TIME = 4,
    RECORD_SIDE_DATA = 5,
    RECORD_BREAK = 6,
    RECORD_LOSS = 7,
    RECORD_REFUSAL = 8,
    RECORD_MODEL = 9,
    RECORD_ENCRYPTED = 20,
    RECORD_PRESENTATION = 21,
    RECORD_STALL = 10,
    RECORD_PLAYER = 11
};

uint32_t take_number(fuzz_input *input, size_t bytes) {
    uint32_t number = 0;
    for (size_t i = 0; i < bytes && input->size; i++, input->size--)
        number |= (uint32_t)*input->data++ << 8 * i;
    return number;
}

uint8_t *take_copy(fuzz_input *input, size_t *size) {
    if (*size > input->size)
        *size = input->size;
    uint8_t *copy = memcpy(malloc(*size), input->data, *size);
    input->data += *size;
    input->size -= *size;
    return copy;
}

static void *allocate(void *opaque, size_t size) {
    fuzz_session *session = opaque;
    /* The context, the stream and a large frame, and one of the last two again while it grows. */
    REQUIRE(++session->allocations <= 4);
    return malloc(size);
}

static void release(void *opaque, void *memory) {
    fuzz_session *session = opaque;
    REQUIRE(memory && session->allocations--);
    free(memory);
}

static int is_share(float value) {
    return isnan(value) || (value >= 0 && value <= 1.001F);
}

static void check_frame(void *opaque, const edgevq_frame *frame) {
    static edgevq_block blocks[MAX_MACROBLOCKS];
    fuzz_session *session = opaque;
    /* Only a lost frame or field can stand for more that follow it. */
    REQUIRE(frame->index == session->frames ||
            (frame->index > session->frames && (session->after_lost || frame->interlaced)));
    session->frames = frame->index + 1;
    session->after_lost = frame->lost || frame->interlaced;
    REQUIRE(frame->type == 'I' || frame->type == 'P' || frame->type == 'B');
    const uint32_t most = MAX_MACROBLOCKS << frame->interlaced; /* each field may have so many */
    REQUIRE(frame->macroblocks <= most);
    REQUIRE(frame->macroblocks_lost <= frame->macroblocks);
    REQUIRE(is_share(frame->damage) && is_share(frame->coded));
    REQUIRE(is_share(frame->intra + frame->inter + frame->skip + frame->pcm));
    REQUIRE(!(frame->qp_min < -36) && !(frame->qp_max > 51));
    uint32_t columns;
    if (frame->index % 4 == 1)
        REQUIRE(edgevq_get_blocks(session->context, blocks, MAX_MACROBLOCKS, &columns) <= most);
}

void check_scores(const edgevq_score *scores, size_t count) {
    REQUIRE(count <= EDGEVQ_MAX_SCORES);
    for (size_t i = 0; i < count; i++) {
        REQUIRE(strlen(scores[i].name) <= UINT16_MAX && isfinite(scores[i].value));
        REQUIRE(!(scores[i].low > scores[i].value) && !(scores[i].high < scores[i].value));
    }
}

static void check_span(void *opaque, const edgevq_window *span) {
    const fuzz_session *session = opaque;
    REQUIRE(isfinite(span->start) && isfinite(span->seconds) && span->seconds > 0);
    REQUIRE(span->frames_damaged <= span->frames);
    for (size_t i = 0; i < edgevq_feature_count(); i++)
        REQUIRE(!isinf(span->features[i]));
    check_scores(span->scores, span->score_count);
    const edgevq_details *details = edgevq_get_details(session->context);
    REQUIRE(details->outage_seconds >= 0 && isfinite(details->outage_seconds));
    REQUIRE(!(details->black_seconds < 0) && !(details->black_seconds > 1.01 * span->seconds));
    REQUIRE(!(details->still_seconds < 0) && !(details->still_seconds > 1.01 * span->seconds));
}

edgevq_settings take_settings(fuzz_input *input, fuzz_session *session, edgevq_format format) {
    static const edgevq_probe probes[] = {EDGEVQ_PROBE_PARSER, EDGEVQ_PROBE_SAMPLED,
                                          EDGEVQ_PROBE_HEADERS, EDGEVQ_PROBE_PARSER};
    static const uint32_t reorder_packets[] = {32, 0, 1, 5};
    uint32_t choice = take_number(input, 1);
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = (edgevq_allocator){allocate, release, session};
    settings.format = format;
    settings.on_frame = check_frame;
    settings.on_window = check_span;
    settings.opaque = session;
    settings.max_macroblocks = MAX_MACROBLOCKS;
    settings.probe = probes[choice & 3];
    settings.all_features = !(choice & 4);
    settings.plain = choice >> 3 & 1;
    settings.reorder_packets = reorder_packets[choice >> 4 & 3];
    settings.program = choice >> 6 & 1;
    settings.window_seconds = choice & 128 ? 0.2F : 1;
    return settings;
}

void check_status(fuzz_session *session, edgevq_status status) {
    session->unreadable |= status != EDGEVQ_OK; /* the first error hides any other */
    REQUIRE(status <= EDGEVQ_OK && status >= EDGEVQ_ERROR_NO_VIDEO);
    REQUIRE(status == EDGEVQ_OK || strlen(edgevq_message(session->context)) > 0);
}

void finish_session(fuzz_session *session) {
    edgevq_window summary;
    check_status(session, edgevq_flush(session->context));
    if (edgevq_get_summary(session->context, &summary) == EDGEVQ_OK) {
        check_span(session, &summary);
        REQUIRE(summary.frames + summary.frames_lost >= (uint64_t)session->frames ||
                session->unreadable);
    }
    edgevq_score viewing;
    if (edgevq_session_score(edgevq_get_session(session->context), NULL, &viewing) == EDGEVQ_OK) {
        check_scores(&viewing, 1);
        REQUIRE(viewing.value >= 1 && viewing.value <= 5);
    }
    edgevq_program programs[2];
    if (edgevq_get_programs(session->context, programs, 2) > 0)
        REQUIRE(programs[0].codec && programs[0].name_size < 256);
    edgevq_close(session->context);
    REQUIRE(session->allocations == 0);
}

void fuzz_byte_stream(fuzz_input input, edgevq_format format) {
    fuzz_session session = {0};
    edgevq_settings settings = take_settings(&input, &session, format);
    REQUIRE(edgevq_open(&session.context, &settings) == EDGEVQ_OK);
    size_t piece = take_number(&input, 1);
    while (input.size) {
        size_t size = piece ? piece : input.size;
        uint8_t *data = take_copy(&input, &size);
        check_status(&session, edgevq_send(session.context, data, size, EDGEVQ_NO_TIME));
        free(data);
    }
    finish_session(&session);
}

/* A byte each for the width, the height and the bit depth. The rest of the record is the samples,
 * over and over. Returns their memory. */
static uint8_t *take_plane(fuzz_input *record, bool upside_down, edgevq_luma_plane *plane) {
    plane->width = take_number(record, 1);
    plane->height = take_number(record, 1);
    plane->bit_depth = take_number(record, 1);
    size_t line = plane->width * (plane->bit_depth > 8 ? 2 : 1), size = line * plane->height;
    uint8_t *samples = calloc(size, 1);
    for (size_t at = 0; record->size && at < size; at += record->size)
        memcpy(samples + at, record->data, record->size < size - at ? record->size : size - at);
    plane->samples = upside_down && size ? samples + size - line : samples;
    plane->stride = upside_down ? -(ptrdiff_t)line : (ptrdiff_t)line;
    return samples;
}

/* A byte for the type, one of flags, perhaps a plane, two bytes for the size of the parameters,
 * those, and the vectors. */
static edgevq_status send_side_data(edgevq_context *context, fuzz_input record, int32_t time) {
    edgevq_side_data data = {.time = time < 0 ? EDGEVQ_NO_TIME : time, .vectors_size = SIZE_MAX};
    data.type = (char)take_number(&record, 1);
    uint32_t flags = take_number(&record, 1);
    data.damaged = flags & 1;
    edgevq_luma_plane plane;
    uint8_t *samples = flags & 2 ? take_plane(&record, flags & 4, &plane) : NULL;
    data.parameters_size = take_number(&record, 2);
    uint8_t *parameters = take_copy(&record, &data.parameters_size);
    uint8_t *vectors = take_copy(&record, &data.vectors_size);
    data.parameters = parameters;
    data.vectors = vectors;
    edgevq_status status = edgevq_send_decoded_frame(context, &data, samples ? &plane : NULL);
    free(samples);
    free(parameters);
    free(vectors);
    return status;
}

/* A byte each for the clear length of the first range, its encrypted length, and the next's. */
static edgevq_status send_encrypted(edgevq_context *context, fuzz_input record, int32_t time) {
    uint32_t clear[2] = {take_number(&record, 1), 0};
    uint32_t encrypted[2] = {take_number(&record, 1), 0};
    clear[1] = take_number(&record, 1);
    encrypted[1] = (uint32_t)record.size - clear[0] - encrypted[0] - clear[1];
    return edgevq_send_encrypted(context, record.data, record.size, time, clear, encrypted, 2);
}

static edgevq_status send_player_call(edgevq_context *context, uint32_t choice) {
    const uint32_t number = choice >> 8 & 0xFFF;
    switch (choice % 6) {
    case 0:
        return edgevq_seek(context);
    case 1:
        return edgevq_set_playback(context, (edgevq_playback)(number % 3));
    case 2:
        return edgevq_count_packets(context, 1, number);
    case 3:
        return edgevq_send_dropped(context, number);
    case 4:
        return edgevq_set_decode_only(context, number % 2);
    default:
        return edgevq_set_display(context, 16 + number, 720);
    }
}

static edgevq_status send_record(edgevq_context *context, uint32_t kind, const uint8_t *data,
                                 size_t size, int32_t time) {
    switch (kind) {
    case RECORD_CONFIG:
        return edgevq_send_config(context, data, size);
    case RECORD_FLUSH:
        return edgevq_flush(context);
    case RECORD_NO_TIME:
        return edgevq_send(context, data, size, EDGEVQ_NO_TIME);
    case RECORD_HUGE_TIME:
        return edgevq_send(context, data, size, time * (INT64_C(1) << 32) + 1);
    case RECORD_SIDE_DATA:
        return send_side_data(context, (fuzz_input){data, size}, time);
    case RECORD_ENCRYPTED:
        return send_encrypted(context, (fuzz_input){data, size}, time);
    case RECORD_PRESENTATION:
        return edgevq_set_presentation(context, time, (float)time / 4096, (uint8_t)size);
    case RECORD_PLAYER:
        return send_player_call(context, (uint32_t)time);
    case RECORD_BREAK:
        return edgevq_send_break(context);
    case RECORD_LOSS:
        return edgevq_send_loss(context, (uint32_t)time / 65536.0);
    case RECORD_REFUSAL:
        return edgevq_refuse_side_data(context);
    case RECORD_MODEL: {
        const void *table = edgevq_default_model(time & 3, &size);
        return edgevq_set_model(context, table, size);
    }
    case RECORD_STALL:
        REQUIRE(edgevq_session_stall(edgevq_get_session(context), size, (uint32_t)time / 65536.0) ==
                EDGEVQ_OK);
        return EDGEVQ_OK;
    default:
        return edgevq_send(context, data, size, time);
    }
}

void fuzz_records(fuzz_input input, edgevq_format format, bool decoder) {
    fuzz_session session = {0};
    edgevq_settings settings = take_settings(&input, &session, format);
    settings.probe = decoder ? EDGEVQ_PROBE_DECODER : settings.probe;
    REQUIRE(edgevq_open(&session.context, &settings) == EDGEVQ_OK);
    while (input.size) {
        uint32_t kind = take_number(&input, 1);
        size_t size = take_number(&input, 2);
        int32_t time = (int32_t)take_number(&input, 4);
        uint8_t *data = take_copy(&input, &size);
        check_status(&session, send_record(session.context, kind, data, size, time));
        free(data);
    }
    finish_session(&session);
}
