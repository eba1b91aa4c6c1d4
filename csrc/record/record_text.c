/* A record as JSON, and the rules for its names. */
#include "record/record.h"

enum {
    DIGITS = 10 /* of the largest count */
};

/* In the order of the counts. */
static const char keys[] =
    "stalls stall_ms outage_ms own_drops records_dropped watched_ms black_ms "
    "still_ms frames frames_lost frames_damaged packets packets_lost vmaf_sum ";
static const char probes[][8] = {"parser", "sampled", "headers", "decoder"};

/* With no `text` it only measures. */
typedef struct writer {
    char *text;
    size_t length, name_bytes;
    bool is_bad;
} writer;

static void put_byte(writer *out, char byte) {
    if (out->text && out->length + 1 < EDGEVQ_RECORD_BYTES) {
        out->text[out->length] = byte;
        out->text[out->length + 1] = '\0';
    }
    out->length++;
}

static void put(writer *out, const char *text) {
    while (*text) {
        put_byte(out, *text++);
    }
}

static void put_number(writer *out, const char *before, uint32_t number) {
    char digits[DIGITS + 1] = "";
    size_t first = DIGITS;
    do {
        digits[--first] = (char)('0' + number % 10);
        number /= 10;
    } while (number);
    put(out, before);
    put(out, digits + first);
}

/* Overlong forms, surrogates, and what lies past U+10FFFF (RFC 3629, section 4). */
static bool is_forbidden(uint8_t lead, uint8_t next) {
    return (lead & 0xFE) == 0xC0 || (lead == 0xE0 && next < 0xA0) ||
           (lead == 0xED && next > 0x9F) || (lead == 0xF0 && next < 0x90) ||
           (lead == 0xF4 && next > 0x8F);
}

/* Writes up to the byte `end`, or to the text's own end, and returns where it stopped. */
static const char *put_escaped(writer *out, const char *text, char end) {
    int owed = 0; /* the continuation bytes that a character of UTF-8 still needs */
    for (; *text && *text != end; text++) {
        uint8_t byte = (uint8_t)*text;
        bool continues = (byte & 0xC0) == 0x80;
        out->is_bad |= byte < ' ' || byte > 0xF4 || continues != (owed > 0);
        out->is_bad |= is_forbidden(byte, (uint8_t)text[1]);
        owed = continues ? owed - 1 : (byte >= 0xC0) + (byte >= 0xE0) + (byte >= 0xF0);
        if (byte == '"' || byte == '\\') {
            put_byte(out, '\\');
        }
        put_byte(out, *text);
    }
    out->is_bad |= owed > 0;
    return text;
}

static void put_name(writer *out, const char *before, const char *name) {
    put(out, before);
    size_t start = out->length;
    put_escaped(out, name ? name : "", '\0');
    out->name_bytes += out->length - start;
}

static bool is_word(char letter) {
    return ((letter | 0x20) >= 'a' && (letter | 0x20) <= 'z') || (letter >= '0' && letter <= '9') ||
           letter == '_';
}

static bool put_labels(writer *out, const char *labels) {
    size_t start = out->length;
    for (const char *at = labels; at && *at;) {
        const char *key = at;
        put(out, at == labels ? "\"" : ",\"");
        while (is_word(*at)) {
            put_byte(out, *at++);
        }
        if (at == key || *at != '=') {
            return false;
        }
        put(out, "\":\"");
        at = put_escaped(out, at + 1, ',');
        at += *at == ',';
        put(out, "\"");
    }
    out->name_bytes += out->length - start;
    return true;
}

/* Says whether the labels are well formed. */
static bool put_names(writer *out, const edgevq_recorder *recorder, uint8_t probe) {
    put_name(out, ",\"device\":\"", recorder->device);
    put_name(out, "\",\"channel\":\"", recorder->channel);
    put_name(out, "\",\"model\":\"", recorder->model ? recorder->model : "default-");
    put_name(out, "", recorder->model ? "" : probes[probe % EVQ_COUNT(probes)]);
    put(out, "\",\"labels\":{");
    return put_labels(out, recorder->labels);
}

const char *edgevq_record_check(const edgevq_recorder *recorder) {
    const char *at = recorder->device;
    while (at && (is_word(*at) || *at == '.' || *at == ':' || *at == '-')) {
        at++;
    }
    if (at == recorder->device || *at) {
        return "a device's name has only letters, digits and . _ : -";
    }
    writer out = {0};
    if (!put_names(&out, recorder, EDGEVQ_PROBE_SAMPLED)) {
        return "labels are written as in region=north,box=x1";
    }
    if (out.is_bad) {
        return "names and labels must be UTF-8, with no control character";
    }
    return out.name_bytes > EDGEVQ_RECORD_NAME_BYTES
               ? "the device, channel, model and labels take more than 168 bytes together"
               : NULL;
}

void evq_record_write(edgevq_recorder *recorder, const evq_record *record) {
    writer out = {.text = recorder->text};
    put_number(&out, "{\"version\":", EDGEVQ_RECORD_VERSION);
    put_number(&out, ",\"time\":", record->time);
    put_names(&out, recorder, record->probe);
    put_number(&out, "},\"run\":", recorder->run);
    put_number(&out, ",\"sequence\":", record->sequence);
    const char *key = keys;
    for (int count = 0; count < EVQ_RECORD_COUNTS; count++) {
        put(&out, ",\"");
        key = put_escaped(&out, key, ' ') + 1;
        put_number(&out, "\":", record->counts[count]);
    }
    for (int bin = 0; bin < EVQ_RECORD_BINS; bin++) {
        put_number(&out, bin ? "," : ",\"vmaf_ms\":[", record->vmaf_ms[bin]);
    }
    put(&out, "]}");
}
