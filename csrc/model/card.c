#include "model/card.h"

/* Past `text` if it stands at `at`, and otherwise NULL. */
static const uint8_t *past(const uint8_t *at, const uint8_t *end, const char *text) {
    for (; at && *text; text++) {
        at = at < end && *at == (uint8_t)*text ? at + 1 : NULL;
    }
    return at;
}

static bool lists(const uint8_t *at, const uint8_t *end, const char *name) {
    for (; at < end && *at != ']'; at++) {
        if (past(past(past(at, end, "\""), end, name), end, "\"")) {
            return true;
        }
    }
    return false;
}

bool evq_model_knows_codec(const edgevq_model *model, const char *codec) {
    static const uint8_t first_codec[] = "\"h264\"";
    const uint8_t *at =
        evq_table_record(model, EVQ_SECTION_NAMES, evq_table_count(model, EVQ_SECTION_NAMES));
    for (const uint8_t *end = model->table + model->layout[EVQ_LAYOUT_NETWORKS]; at < end; at++) {
        const uint8_t *list = past(at, end, "\"codecs\":[");
        if (list) {
            return lists(list, end, codec);
        }
    }
    return lists(first_codec, first_codec + sizeof first_codec, codec);
}
