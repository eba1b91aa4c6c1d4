/* Model tables: loading, evaluating, and swapping into a context while a stream runs. */
#include <string.h>
#include <zlib.h>

#include "harness.h"

enum {
    SIZE_AT = 8,
    CHECKSUM_AT = 12,
    CHECKED_FROM = 16,
    MAX_INPUTS = 256,
    MAX_STREAM_BYTES = 2048
};

/* Without a true size and checksum, no mutation would get past the header. */
static void sign(uint8_t *table, size_t size) {
    uint32_t stated = (uint32_t)size;
    uint32_t checksum = (uint32_t)crc32(0, table + CHECKED_FROM, stated - CHECKED_FROM);
    memcpy(table + SIZE_AT, &stated, sizeof stated);
    memcpy(table + CHECKSUM_AT, &checksum, sizeof checksum);
}

static void predict(const edgevq_model *model, const uint32_t patterns[4]) {
    size_t count = edgevq_model_input_count(model);
    REQUIRE(count <= MAX_INPUTS);
    float *inputs = malloc(count * sizeof(float));
    for (size_t i = 0; i < count; i++) {
        REQUIRE(strlen(edgevq_model_input_name(model, i)) <= UINT16_MAX);
        memcpy(&inputs[i], &patterns[i % 4], sizeof(float));
    }
    edgevq_score scores[EDGEVQ_MAX_SCORES];
    check_scores(scores, edgevq_model_predict(model, inputs, scores));
    free(inputs);
}

static void send_part(fuzz_session *session, const uint8_t *stream, size_t start, size_t end) {
    check_status(session,
                 edgevq_send(session->context, stream + start, end - start, EDGEVQ_NO_TIME));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_input input = {data, size};
    fuzz_session session = {0};
    edgevq_settings settings = take_settings(&input, &session, EDGEVQ_FORMAT_ANNEXB);
    uint32_t as_is = take_number(&input, 1) & 1;
    uint32_t patterns[4];
    for (size_t i = 0; i < 4; i++)
        patterns[i] = take_number(&input, 4);
    size_t stream_size = take_number(&input, 2) % MAX_STREAM_BYTES;
    uint8_t *stream = take_copy(&input, &stream_size);
    uint8_t *table = take_copy(&input, &size);
    if (!as_is && size >= CHECKED_FROM)
        sign(table, size);
    edgevq_model model;
    const char *message = NULL;
    if (edgevq_model_open(&model, table, size, &message) == EDGEVQ_OK) {
        predict(&model, patterns);
        REQUIRE(edgevq_open(&session.context, &settings) == EDGEVQ_OK);
        /* The table is freed before the stream ends, so that any use after its time shows. */
        send_part(&session, stream, 0, stream_size / 4);
        check_status(&session, edgevq_set_model(session.context, table, size));
        send_part(&session, stream, stream_size / 4, stream_size);
        REQUIRE(edgevq_set_model(session.context, NULL, 0) == EDGEVQ_OK);
        free(table);
        table = NULL;
        finish_session(&session);
    } else {
        REQUIRE(strlen(message) > 0);
    }
    free(table);
    free(stream);
    return 0;
}
