#include "support/maths.h"

#define SMALLEST_NORMAL 1.17549435e-38F

typedef union float_bits {
    float value;
    uint32_t bits;
} float_bits;

float evq_plain_sqrt(float value) {
    if (value < SMALLEST_NORMAL) {
        return 0;
    }
    /* Halving the exponent is within 4%, and each of Newton's steps squares the error. */
    float_bits root = {value};
    root.bits = (root.bits >> 1) + 0x1fbd1df5;
    for (int step = 0; step < 3; step++) {
        root.value = 0.5F * (root.value + value / root.value);
    }
    return root.value;
}

float evq_log2(float value) {
    if (!evq_known(value)) {
        return value;
    }
    if (value < SMALLEST_NORMAL) {
        return -126;
    }
    /* Split off a mantissa between sqrt(1/2) and sqrt(2), where the atanh series is quick. */
    float_bits mantissa = {value};
    int32_t exponent = ((int32_t)mantissa.bits - 0x3f3504f3) >> 23;
    mantissa.bits -= (uint32_t)exponent << 23;
    float t = (mantissa.value - 1) / (mantissa.value + 1);
    float t2 = t * t;
    float series = 1 + t2 * (1.F / 3 + t2 * (1.F / 5 + t2 * (1.F / 7)));
    return (float)exponent + 2.88539008F * t * series;
}

float evq_exp2(float value) {
    if (!evq_known(value)) {
        return value;
    }
    value = value < -126 ? -126 : value;
    value = value > 127 ? 127 : value;
    int32_t whole = (int32_t)(value + 126.5F) - 126;
    float x = (value - (float)whole) * 0.693147181F;
    float series = 1 + x * (1.F / 5 + x * (1.F / 30));
    series = 1 + x * (1 + x * (1.F / 2 + x * (1.F / 6 + x * (1.F / 24) * series)));
    float_bits scale = {.bits = (uint32_t)(whole + 127) << 23};
    return scale.value * series;
}

float evq_spread(double sum, double squares, double count) {
    if (count <= 0) {
        return EVQ_UNKNOWN;
    }
    double mean = sum / count;
    return evq_sqrt((float)(squares / count - mean * mean));
}
