/* A record as JSON, and the rules for its names. */
#include "record/record.h"
#include "support/json.h"

/* In the order of the counts. */
static const char keys[EVQ_RECORD_COUNTS][16] = {
    "stalls",         "stall_ms", "outage_ms",    "own_drops", "records_dropped",
    "watched_ms",     "black_ms", "still_ms",     "frames",    "frames_lost",
    "frames_damaged", "packets",  "packets_lost", "vmaf_sum"};
static const char default_models[][16] = {"default-parser", "default-sampled", "default-headers",
                                          "default-decoder"};

static bool is_word(char letter) {
    return ((letter | 0x20) >= 'a' && (letter | 0x20) <= 'z') || (letter >= '0' && letter <= '9') ||
           letter == '_';
}

/* Says whether they are well formed. One that is cut to fit is still too long for a record. */
static bool put_labels(evq_json *json, const char *labels) {
    for (const char *at = labels ? labels : ""; *at; at += *at == ',') {
        char label[EDGEVQ_RECORD_NAME_BYTES + 1] = "";
        for (size_t length = 0; *at && *at != ','; at++) {
            label[length] = *at;
            length += length < EDGEVQ_RECORD_NAME_BYTES;
        }
        label[EDGEVQ_RECORD_NAME_BYTES] = '\0';
        char *end = label;
        while (is_word(*end)) {
            end++;
        }
        if (end == label || *end != '=') {
            return false;
        }
        *end = '\0';
        evq_json_text(json, label, end + 1);
    }
    return true;
}

static bool put_names(evq_json *json, const edgevq_recorder *recorder, uint8_t probe) {
    const char *usual = default_models[probe % EVQ_COUNT(default_models)];
    evq_json_text(json, "device", recorder->device);
    evq_json_text(json, "channel", recorder->channel ? recorder->channel : "");
    evq_json_text(json, "model", recorder->model ? recorder->model : usual);
    evq_json_open(json, "labels", '{');
    bool is_valid = put_labels(json, recorder->labels);
    evq_json_close(json, '}');
    return is_valid;
}

const char *edgevq_record_check(const edgevq_recorder *recorder) {
    const char *at = recorder->device;
    while (at && (is_word(*at) || *at == '.' || *at == ':' || *at == '-')) {
        at++;
    }
    if (at == recorder->device || *at) {
        return "a device's name has only letters, digits and . _ : -";
    }
    evq_json json = {.is_compact = true};
    if (!put_names(&json, recorder, EDGEVQ_PROBE_SAMPLED)) {
        return "labels are written as in region=north,box=x1";
    }
    size_t without_names = sizeof "'device':'','channel':'','model':'','labels':{}" - 1;
    return json.length - without_names > EDGEVQ_RECORD_NAME_BYTES
               ? "the device, channel, model and labels take more than 168 bytes together"
               : NULL;
}

void evq_record_write(edgevq_recorder *recorder, const evq_record *record) {
    evq_json json = {.text = recorder->text, .capacity = sizeof recorder->text, .is_compact = true};
    evq_json_open(&json, NULL, '{');
    evq_json_count(&json, "version", EDGEVQ_RECORD_VERSION);
    evq_json_count(&json, "time", record->time);
    (void)put_names(&json, recorder, record->probe);
    evq_json_count(&json, "run", recorder->run);
    evq_json_count(&json, "sequence", record->sequence);
    for (int count = 0; count < EVQ_RECORD_COUNTS; count++) {
        evq_json_count(&json, keys[count], record->counts[count]);
    }
    evq_json_open(&json, "vmaf_ms", '[');
    for (int bin = 0; bin < EVQ_RECORD_BINS; bin++) {
        evq_json_count(&json, NULL, record->vmaf_ms[bin]);
    }
    evq_json_close(&json, ']');
    evq_json_close(&json, '}');
    (void)evq_json_finish(&json);
}
