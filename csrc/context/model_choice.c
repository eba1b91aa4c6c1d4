/* Binds a model's inputs to the features of the context's probe. */
#include "context/scoring.h"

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

edgevq_status evq_scoring_set_model(evq_scoring *scoring, const void *table, size_t size,
                                    const char **message) {
    const edgevq_settings *settings = scoring->settings;
    if (!table) {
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
    scoring->model = model;
    evq_copy(scoring->model_inputs, inputs, sizeof inputs);
    bool all = settings->all_features && settings->probe == EDGEVQ_PROBE_PARSER;
    scoring->papers = all ? UINT32_MAX : 0;
    for (size_t input = 0; input < edgevq_model_input_count(&model); input++) {
        scoring->papers |= evq_paper_of(inputs[input]);
    }
    return EDGEVQ_OK;
}
