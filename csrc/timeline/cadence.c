#include "timeline/cadence.h"

#define MOST_STEPS 50000000 /* more than a day at the highest frame rate */
#define FEWEST_FOR_STEADY 4

void evq_cadence_add(evq_cadence *cadence, float distance) {
    cadence->distances[cadence->next] = distance;
    cadence->next = (cadence->next + 1) % EVQ_CADENCE_HISTORY;
    cadence->count += cadence->count < EVQ_CADENCE_HISTORY;
}

float evq_cadence_step(const evq_cadence *cadence) {
    if (cadence->count == 0) {
        return 0;
    }
    float sorted[EVQ_CADENCE_HISTORY];
    for (uint32_t i = 0; i < cadence->count; i++) {
        uint32_t at = i;
        for (; at > 0 && sorted[at - 1] > cadence->distances[i]; at--) {
            sorted[at] = sorted[at - 1];
        }
        sorted[at] = cadence->distances[i];
    }
    /* Gaps only lengthen distances, so look below the middle. Averaging what lies near undoes the
     * rounding of time stamps to milliseconds. */
    float typical = sorted[(cadence->count - 1) / 3];
    float excess = 0;
    float near = 0;
    for (uint32_t i = 0; i < cadence->count; i++) {
        if (sorted[i] >= 0.6f * typical && sorted[i] <= 1.45f * typical) {
            excess += sorted[i] - typical;
            near += 1;
        }
    }
    return near > 0 ? typical + excess / near : typical;
}

bool evq_cadence_steady(const evq_cadence *cadence) {
    float step = evq_cadence_step(cadence);
    uint32_t single = 0;
    for (uint32_t i = 0; i < cadence->count; i++) {
        int32_t steps = evq_whole_steps(cadence->distances[i], step);
        if (steps == 0) {
            return false;
        }
        single += steps == 1;
    }
    return single >= FEWEST_FOR_STEADY && 2 * single >= cadence->count;
}

int32_t evq_nearest_steps(float distance, float step) {
    if (step <= 0 || distance <= 0) {
        return 0;
    }
    float steps = distance / step + 0.5f;
    return steps < MOST_STEPS ? (int32_t)steps : MOST_STEPS;
}

int32_t evq_whole_steps(float distance, float step) {
    int32_t steps = evq_nearest_steps(distance, step);
    float error = distance - (float)steps * step;
    float tolerance = step * (0.1f + 0.004f * (float)steps);
    return error <= tolerance && error >= -tolerance ? steps : 0;
}
