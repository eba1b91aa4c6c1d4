/* Binds a model's inputs to the features of the context's probe, and its networks to their roles.
 */
#include "context/scoring.h"

#include "estimate/network_binding.h"
#include "model/card.h"
#include "support/maths.h"

/* Words a refusal that names the feature. The name is untrusted, so only plain ASCII passes. */
static const char *refuse(evq_scoring *scoring, const char *reason, const char *name) {
    char *at = scoring->refusal;
    const char *last = at + sizeof scoring->refusal - 1;
    for (; *reason && at < last; reason++) {
        *at++ = *reason;
    }
    for (; *name && at < last; name++) {
        *at++ = (char)(*name >= ' ' && *name <= '~' ? *name : '?');
    }
    *at = 0;
    return scoring->refusal;
}

static const char *find_inputs(evq_scoring *scoring, const edgevq_model *model, uint16_t *inputs) {
    size_t count = edgevq_model_input_count(model);
    if (count > EVQ_MAX_MODEL_INPUTS) {
        return "the model has more than 256 inputs";
    }
    for (size_t input = 0; input < count; input++) {
        const char *name = edgevq_model_input_name(model, input);
        int feature = edgevq_feature_find(name);
        if (feature < 0) {
            return refuse(scoring, "the model names an unknown feature: ", name);
        }
        if (!((edgevq_feature_at((size_t)feature)->probes >> scoring->settings->probe) & 1)) {
            return refuse(scoring, "the model needs a feature that this probe lacks: ", name);
        }
        inputs[input] = (uint16_t)feature;
    }
    return NULL;
}

static evq_network_need need_of(edgevq_probe probe, edgevq_codec codec) {
    return (evq_network_need){evq_roles, EVQ_ROLES, probe, codec};
}

static size_t floats_to_unpack(edgevq_probe probe, size_t at_least) {
    size_t h264 = evq_unpacked_floats(need_of(probe, EDGEVQ_CODEC_H264));
    size_t hevc = evq_unpacked_floats(need_of(probe, EDGEVQ_CODEC_HEVC));
    size_t floats = h264 > hevc ? h264 : hevc;
    return floats > at_least ? floats : at_least;
}

void evq_scoring_carve(evq_scoring *scoring, const edgevq_settings *settings, evq_carver *carver) {
    size_t floats = floats_to_unpack(settings->probe, 0);
    if (settings->probe == EDGEVQ_PROBE_DECODER) { /* the parser may stand in */
        floats = floats_to_unpack(EDGEVQ_PROBE_PARSER, floats);
    }
    float *room = evq_carve(carver, floats * sizeof *room);
    if (scoring) {
        scoring->unpacked = room;
        scoring->unpacked_floats = floats;
    }
}

void evq_scoring_lend_networks(evq_scoring *scoring, evq_frame *frame) {
    edgevq_probe probe = scoring->stages.probe;
    bool deeper = probe != EDGEVQ_PROBE_HEADERS;
    scoring->bound &= probe == scoring->bound_probe;
    scoring->bound_probe = probe;
    if (!scoring->bound) {
        evq_bind_networks(&scoring->model, need_of(probe, scoring->codec), scoring->networks,
                          scoring->unpacked, scoring->unpacked_floats);
    }
    if (!scoring->bound && deeper) {
        evq_bind_networks(&scoring->model, need_of(EDGEVQ_PROBE_HEADERS, scoring->codec),
                          scoring->headers_networks, NULL, 0);
    }
    scoring->bound = true;
    frame->networks = scoring->networks;
    frame->headers_networks = deeper ? scoring->headers_networks : scoring->networks;
}

edgevq_status evq_scoring_set_model(evq_scoring *scoring, const void *table, size_t size,
                                    const char **message) {
    const edgevq_settings *settings = scoring->settings;
    bool is_default = !table;
    if (is_default) {
        table = edgevq_default_model(settings->probe, &size);
    }
    edgevq_model model = {0};
    edgevq_status status = table ? edgevq_model_open(&model, table, size, message) : EDGEVQ_OK;
    if (status != EDGEVQ_OK) {
        return status;
    }
    uint16_t inputs[EVQ_MAX_MODEL_INPUTS] = {0};
    *message = find_inputs(scoring, &model, inputs);
    if (*message) {
        return EDGEVQ_ERROR_UNSUPPORTED;
    }
    evq_refusal refusal = evq_check_roles(&model, need_of(settings->probe, scoring->codec));
    if (!refusal.reason) {
        refusal = evq_check_roles(&model, need_of(EDGEVQ_PROBE_HEADERS, scoring->codec));
    }
    if (refusal.reason) {
        *message = refuse(scoring, refusal.reason, refusal.name);
        return EDGEVQ_ERROR_UNSUPPORTED;
    }
    scoring->model = model;
    scoring->model_name = NULL; /* it may lie in the old table */
    scoring->model_size = size;
    scoring->default_model = is_default;
    scoring->bound = false;
    evq_copy(scoring->model_inputs, inputs, sizeof inputs);
    bool all = settings->all_features && settings->probe == EDGEVQ_PROBE_PARSER;
    scoring->papers = all ? UINT32_MAX : 0;
    for (size_t input = 0; input < edgevq_model_input_count(&model); input++) {
        scoring->papers |= evq_paper_of(inputs[input]);
    }
    return EDGEVQ_OK;
}

void evq_scoring_follow_probe(evq_scoring *scoring) {
    const char *message = NULL;
    uint32_t papers = scoring->papers;
    if (scoring->default_model) {
        (void)evq_scoring_set_model(scoring, NULL, 0, &message); /* a default is never refused */
    }
    scoring->papers = papers;
    scoring->bound = false;
}

/* A deeper probe's default model would be too sure of such a span. */
static bool only_headers_were_read(const evq_scoring *scoring, uint32_t warnings) {
    return scoring->settings->probe != EDGEVQ_PROBE_HEADERS &&
           (warnings & (EDGEVQ_WARNING_HEADERS_ONLY | EDGEVQ_WARNING_NO_BLOCKS)) &&
           !evq_known(scoring->features[EVQ_F_intra_share]);
}

static bool open_headers_model(evq_scoring *scoring, edgevq_model *model, uint16_t *inputs) {
    size_t size = 0;
    const void *table = edgevq_default_model(EDGEVQ_PROBE_HEADERS, &size);
    return edgevq_model_open(model, table, size, NULL) == EDGEVQ_OK &&
           !find_inputs(scoring, model, inputs);
}

void evq_scoring_predict(evq_scoring *scoring, edgevq_window *result) {
    const edgevq_model *model = &scoring->model;
    const uint16_t *features = scoring->model_inputs;
    edgevq_model headers_model;
    uint16_t headers_features[EVQ_MAX_MODEL_INPUTS] = {0};
    const bool encrypted = scoring->details.probe != scoring->settings->probe;
    if (scoring->default_model &&
        (encrypted || only_headers_were_read(scoring, result->warnings)) &&
        open_headers_model(scoring, &headers_model, headers_features)) {
        model = &headers_model;
        features = headers_features;
        result->warnings |= encrypted ? 0 : EDGEVQ_WARNING_HEADERS_MODEL;
        scoring->details.probe = EDGEVQ_PROBE_HEADERS;
    }
    if (model->table && !evq_model_knows_codec(model, scoring->details.codec)) {
        result->warnings |= EDGEVQ_WARNING_UNFITTED_CODEC;
    }
    float inputs[EVQ_MAX_MODEL_INPUTS];
    size_t count = edgevq_model_input_count(model);
    for (size_t input = 0; input < count; input++) {
        inputs[input] = scoring->features[features[input]];
    }
    scoring->model_name = model->table ? evq_table_name(model, 0) : NULL;
    result->score_count = (uint32_t)edgevq_model_predict(model, inputs, result->scores);
}
