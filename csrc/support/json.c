#include "support/json.h"

#define DIGITS 9
#define LEAST_MANTISSA 100000000U

static void put(evq_json *json, char letter) {
    if (json->length + 1 < json->capacity) {
        json->text[json->length] = letter;
    }
    json->length++;
}

static void put_word(evq_json *json, const char *word) {
    for (; *word; word++) {
        put(json, *word);
    }
}

/* With a decimal point before the last `decimals` digits. */
static void put_digits(evq_json *json, uint64_t value, int decimals) {
    char digits[24];
    int count = 0;
    for (; value || count <= decimals; value /= 10) {
        digits[count++] = (char)('0' + value % 10);
    }
    while (count-- > 0) {
        put(json, digits[count]);
        put_word(json, count == decimals && decimals > 0 ? "." : "");
    }
}

/* The bytes of the character that the text begins with (RFC 3629, 4), or 0. */
static size_t character_size(const uint8_t *text) {
    uint8_t first = text[0];
    size_t size = first < 0x80 ? 1 : first < 0xC2 ? 0 : first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
    uint8_t low = first == 0xE0 ? 0xA0 : first == 0xF0 ? 0x90 : 0x80;
    uint8_t high = first == 0xED ? 0x9F : first == 0xF4 ? 0x8F : 0xBF;
    for (size_t i = 1; i < size; i++, low = 0x80, high = 0xBF) {
        if (first > 0xF4 || text[i] < low || text[i] > high) {
            return 0;
        }
    }
    return size;
}

static void put_quoted(evq_json *json, const char *text) {
    put(json, '"');
    for (const uint8_t *at = (const uint8_t *)text; *at;) {
        size_t size = character_size(at);
        if (size == 0) {
            put(json, '?');
            at++;
        } else if (*at < ' ' || *at == '"' || *at == '\\' || *at == 0x7F) {
            put_word(json, "\\u00");
            put(json, (char)('0' + *at / 16));
            put(json, "0123456789abcdef"[*at++ % 16]);
        } else {
            while (size-- > 0) {
                put(json, (char)*at++);
            }
        }
    }
    put(json, '"');
}

static void begin_value(evq_json *json, const char *key) {
    put_word(json, !json->after_value ? "" : json->is_compact ? "," : ", ");
    if (key) {
        put_quoted(json, key);
        put_word(json, json->is_compact ? ":" : ": ");
    }
    json->after_value = true;
}

void evq_json_open(evq_json *json, const char *key, char bracket) {
    begin_value(json, key);
    put(json, bracket);
    json->after_value = false;
}

void evq_json_close(evq_json *json, char bracket) {
    put(json, bracket);
    json->after_value = true;
}

void evq_json_flag(evq_json *json, const char *key, bool flag) {
    begin_value(json, key);
    put_word(json, flag ? "true" : "false");
}

void evq_json_count(evq_json *json, const char *key, uint64_t count) {
    begin_value(json, key);
    put_digits(json, count, 0);
}

void evq_json_number(evq_json *json, const char *key, double number) {
    begin_value(json, key);
    if (!__builtin_isfinite(number) || number == 0) {
        put_word(json, number == 0 ? "0" : "null");
        return;
    }
    put_word(json, number < 0 ? "-" : "");
    double size = number < 0 ? -number : number;
    int decimals = 0;
    for (; size < LEAST_MANTISSA; decimals++) {
        size *= 10;
    }
    for (; size >= 10.0 * LEAST_MANTISSA; decimals--) {
        size /= 10;
    }
    uint32_t mantissa = (uint32_t)(size + 0.5);
    for (; decimals > 0 && mantissa % 10 == 0; decimals--) {
        mantissa /= 10;
    }
    bool plain = decimals >= 0 && decimals <= 2 * DIGITS;
    put_digits(json, mantissa, plain ? decimals : 0);
    if (!plain) {
        put_word(json, decimals > 0 ? "e-" : "e");
        put_digits(json, (uint32_t)evq_abs(decimals), 0);
    }
}

void evq_json_text(evq_json *json, const char *key, const char *text) {
    begin_value(json, key);
    if (text) {
        put_quoted(json, text);
    } else {
        put_word(json, "null");
    }
}

size_t evq_json_finish(evq_json *json) {
    if (json->capacity > 0) {
        json->text[json->length < json->capacity ? json->length : json->capacity - 1] = 0;
    }
    return json->length;
}
