/* Pools a viewing into a few features, and scores them with a model table. Nothing here is learned.
 *
 * Each pooled MOS rises with every second's MOS and equals it in a steady viewing. Each measure of
 * stalling rises with every stall. A model that keeps those signs inherits both properties. */
#include "session/session.h"

#include "support/maths.h"

#define LOWEST_MOS 1.0f
#define HIGHEST_MOS 5.0f
#define LONGEST_SECONDS 1e9
#define RECOVERY_SECONDS 30.0 /* the time constant with which a drop is forgotten */
#define LOG2_E 1.4426950408889634

/* The places in edgevq_session.state. */
enum {
    PLAYED,
    MOS_SUM,
    LATE_SUM,
    HELD,
    HELD_SUM,
    STARTUP,
    STALLS,
    STALLED,
    STALL_ROOTS,
    LAST_STALL_AT,
    LAST_STALL_LENGTH
};

static const char feature_names[][20] = {"played_seconds", "mos_mean",        "mos_late",
                                         "mos_held",       "startup_seconds", "stall_count",
                                         "stall_seconds",  "stall_root_sum"};

static bool is_time(double seconds) {
    return seconds >= 0 && seconds <= LONGEST_SECONDS;
}

static double fourth_power(double value) {
    return value * value * value * value;
}

edgevq_status edgevq_session_play(edgevq_session *session, float mos, double seconds) {
    if (!session || !(mos >= LOWEST_MOS && mos <= HIGHEST_MOS) || !is_time(seconds)) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    if (seconds == 0) {
        return EDGEVQ_OK;
    }
    double *state = session->state;
    double start = state[PLAYED];
    /* What is held falls with the MOS at once, and climbs back slowly. So a viewing that switches
     * up and down is held near its lower level, and yet no worse second can raise it. */
    double shortfall = start > 0 && state[HELD] < mos ? mos - state[HELD] : 0;
    double left = evq_exp2((float)(-LOG2_E * seconds / RECOVERY_SECONDS));
    double felt = RECOVERY_SECONDS * (1 - left);
    state[HELD_SUM] += mos * seconds - shortfall * (felt < seconds ? felt : seconds);
    state[HELD] = mos - shortfall * left;
    state[MOS_SUM] += mos * seconds;
    /* A moment weighs as the cube of its time, which favours the end at any length. */
    state[LATE_SUM] += mos * (fourth_power(start + seconds) - fourth_power(start));
    state[PLAYED] = start + seconds;
    return EDGEVQ_OK;
}

edgevq_status edgevq_session_stall(edgevq_session *session, double at, double seconds) {
    if (!session || !is_time(at) || !is_time(seconds)) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    double *state = session->state;
    if (at == 0 || seconds == 0) {
        state[STARTUP] += seconds;
        return EDGEVQ_OK;
    }
    if (at != state[LAST_STALL_AT]) {
        state[STALLS]++;
        state[LAST_STALL_AT] = at;
        state[LAST_STALL_LENGTH] = 0;
    }
    state[STALL_ROOTS] -= evq_sqrt((float)state[LAST_STALL_LENGTH]);
    state[LAST_STALL_LENGTH] += seconds;
    state[STALL_ROOTS] += evq_sqrt((float)state[LAST_STALL_LENGTH]);
    state[STALLED] += seconds;
    return EDGEVQ_OK;
}

double evq_session_played(const edgevq_session *session) {
    return session->state[PLAYED];
}

const char *edgevq_session_feature_name(size_t index) {
    return index < EVQ_COUNT(feature_names) ? feature_names[index] : NULL;
}

float edgevq_session_feature(const edgevq_session *session, size_t index) {
    const double *state = session->state;
    const float features[EVQ_COUNT(feature_names)] = {
        (float)state[PLAYED],
        evq_ratio(state[MOS_SUM], state[PLAYED]),
        evq_ratio(state[LATE_SUM], fourth_power(state[PLAYED])),
        evq_ratio(state[HELD_SUM], state[PLAYED]),
        (float)state[STARTUP],
        (float)state[STALLS],
        (float)state[STALLED],
        (float)state[STALL_ROOTS],
    };
    return index < EVQ_COUNT(features) ? features[index] : EVQ_UNKNOWN;
}

static size_t find_feature(const char *name) {
    size_t index = 0;
    while (index < EVQ_COUNT(feature_names) && !evq_same_text(feature_names[index], name)) {
        index++;
    }
    return index;
}

edgevq_status edgevq_session_score(const edgevq_session *session, const edgevq_model *model,
                                   edgevq_score *score) {
    if (!session || !score) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    edgevq_model built_in;
    if (!model) {
        size_t size = 0;
        const void *table = evq_default_session_model(&size);
        edgevq_status status = edgevq_model_open(&built_in, table, size, NULL);
        if (status != EDGEVQ_OK) {
            return status;
        }
        model = &built_in;
    }
    float inputs[EVQ_COUNT(feature_names)];
    size_t count = edgevq_model_input_count(model);
    for (size_t input = 0; input < count; input++) {
        size_t feature = find_feature(edgevq_model_input_name(model, input));
        if (input == EVQ_COUNT(inputs) || feature == EVQ_COUNT(feature_names)) {
            return EDGEVQ_ERROR_UNSUPPORTED;
        }
        inputs[input] = edgevq_session_feature(session, feature);
    }
    if (!(session->state[PLAYED] > 0)) {
        return EDGEVQ_ERROR_NO_VIDEO;
    }
    edgevq_score scores[EDGEVQ_MAX_SCORES];
    if (!edgevq_model_predict(model, inputs, scores)) {
        return EDGEVQ_ERROR_UNSUPPORTED;
    }
    *score = scores[0];
    return EDGEVQ_OK;
}
