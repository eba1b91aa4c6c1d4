#include "codec/av1/kernels.h"

#include "codec/av1/sample_tables.h"

/* NOLINTBEGIN(clang-analyzer-core.*): it cannot see that a kernel has 4 to 64 points */

/* Products wrap, which leaves the result of a sound stream exact. */
typedef uint32_t lanes __attribute__((vector_size(16), may_alias));
typedef int32_t signed_lanes __attribute__((vector_size(16), may_alias));

/* Points that are known to be zero are neither read nor worked on. Most start so. */
typedef struct network {
    lanes *points[64];
    bool zero[64];
    uint32_t vectors;
    int32_t most;
} network;

EVQ_INLINE lanes rounded(lanes sum) {
    return (lanes)((signed_lanes)(sum + 2048) >> 12);
}

static void swap(network *net, uint32_t a, uint32_t b) {
    lanes *point = net->points[a];
    net->points[a] = net->points[b];
    net->points[b] = point;
}

/* Turns two points by `angle` 128ths of a half turn, from 0 to 128. */
static void rotate(network *net, uint32_t a, uint32_t b, int32_t angle) {
    if (net->zero[a] && net->zero[b]) {
        return;
    }
    uint32_t cosine =
        (uint32_t)(angle <= 64 ? evq_av1_cosines[angle] : -evq_av1_cosines[128 - angle]);
    uint32_t sine = (uint32_t)evq_av1_cosines[evq_abs(64 - angle)], vectors = net->vectors;
    lanes *first = net->points[a], *second = net->points[b];
    if (net->zero[a] || net->zero[b]) {
        const lanes *from = net->zero[b] ? first : second;
        uint32_t to_first = net->zero[b] ? cosine : -sine, to_second = net->zero[b] ? sine : cosine;
        for (uint32_t i = 0; i < vectors; i++) {
            lanes value = from[i];
            first[i] = rounded(value * to_first);
            second[i] = rounded(value * to_second);
        }
        net->zero[a] = net->zero[b] = false;
        return;
    }
    for (uint32_t i = 0; i < vectors; i++) { /* with three products, not four */
        lanes x = first[i], y = second[i], shared = (x + y) * cosine;
        first[i] = rounded(shared - y * (cosine + sine));
        second[i] = rounded(shared + x * (sine - cosine));
    }
}

static void rotate_and_swap(network *net, uint32_t a, uint32_t b, int32_t angle) {
    rotate(net, a, b, angle);
    swap(net, a, b);
}

EVQ_INLINE lanes limited(lanes values, int32_t most) {
    signed_lanes sign = (signed_lanes)values >> 31, over = ((signed_lanes)values ^ sign) > most;
    return (lanes)(((signed_lanes)values & ~over) | ((sign ^ most) & over));
}

/* Two points become their sum and their difference. */
static void mix(network *net, uint32_t a, uint32_t b) {
    lanes *first = net->points[a], *second = net->points[b];
    uint32_t vectors = net->vectors;
    int32_t most = net->most;
    if (!net->zero[a] && !net->zero[b]) {
        for (uint32_t i = 0; i < vectors; i++) {
            lanes x = first[i], y = second[i];
            first[i] = limited(x + y, most);
            second[i] = limited(x - y, most);
        }
    } else if (!net->zero[a]) {
        for (uint32_t i = 0; i < vectors; i++) {
            second[i] = first[i];
        }
    } else if (!net->zero[b]) {
        for (uint32_t i = 0; i < vectors; i++) {
            first[i] = second[i];
            second[i] = -second[i];
        }
    }
    net->zero[a] = net->zero[b] = net->zero[a] && net->zero[b];
}

static uint32_t reversed(uint32_t value, uint32_t bits) {
    static const uint8_t of_three[8] = {0, 4, 2, 6, 1, 5, 3, 7};
    return (uint32_t)(of_three[value & 7] << 3 | of_three[value >> 3]) >> (6 - bits);
}

/* The angle of the odd frequency that stands at `place`, among 2^`bits` of them. */
static int32_t odd_angle(uint32_t place, uint32_t bits) {
    return (int32_t)(64 - ((2 * reversed(place, bits) + 1) << (5 - bits)));
}

/* Works on the points from 2^`bits` to twice that, which hold a DCT's odd frequencies. Every stage
 * is symmetric about their middle. */
static void run_odd_half(network *net, uint32_t bits) {
    uint32_t count = 1U << bits, last = 2 * count - 1;
    for (uint32_t i = 0; i < count / 2; i++) {
        rotate(net, count + i, last - i, odd_angle(i, bits));
    }
    for (uint32_t stage = 1; stage < bits; stage++) {
        uint32_t span = 1U << stage;
        for (uint32_t group = 0; group < count; group += span) {
            for (uint32_t i = 0; i < span / 2; i++) {
                uint32_t low = count + group + i, high = count + group + span - 1 - i;
                mix(net, group & span ? high : low, group & span ? low : high);
            }
        }
        for (uint32_t group = 0; group < count / 2; group += 2 * span) {
            int32_t angle = odd_angle(group >> (stage + 1), bits - stage - 1);
            for (uint32_t i = span / 2; i < span * 3 / 2 && group + i < count / 2; i++) {
                rotate_and_swap(net, last - group - i, count + group + i,
                                angle + (i < span ? 0 : 64));
            }
        }
    }
}

/* A DCT is one of half the length on the even frequencies, mixed with what the odd ones give. */
static void run_dct(network *net, uint32_t log2_length) {
    rotate_and_swap(net, 0, 1, 32);
    for (uint32_t bits = 1; bits < log2_length; bits++) {
        run_odd_half(net, bits);
        for (uint32_t i = 0; i < 1U << bits; i++) {
            mix(net, i, (2U << bits) - 1 - i);
        }
    }
}

static void run_adst(network *net, uint32_t length) {
    for (uint32_t pair = 0; pair < length / 2; pair++) {
        rotate_and_swap(net, 2 * pair, 2 * pair + 1, (int32_t)(64 - 32 / length * (1 + 4 * pair)));
    }
    for (uint32_t span = length / 2; span >= 2; span /= 2) {
        for (uint32_t group = 0; group < length; group += 2 * span) {
            for (uint32_t i = group; i < group + span; i++) {
                mix(net, i, i + span);
            }
            for (uint32_t i = 0; i < span / 2; i += 2) {
                int32_t angle = (int32_t)(64 / span * (1 + 2 * i));
                uint32_t near = group + span + i, far = near + span / 2;
                rotate_and_swap(net, near, near + 1, 64 - angle);
                if (span > 2) {
                    rotate_and_swap(net, far + 1, far, angle);
                }
            }
        }
    }
}

/* The shortest has a matrix of its own: the sines of ninths of a half turn. */
static void run_adst_4(network *net) {
    const uint32_t first = 1321, second = 2482, third = 3344, fourth = 3803;
    for (uint32_t i = 0; i < net->vectors; i++) {
        lanes a = net->points[0][i], b = net->points[1][i] * third, c = net->points[2][i],
              d = net->points[3][i];
        lanes upper = a * first + c * fourth + d * second,
              lower = a * second - c * first - d * fourth;
        net->points[0][i] = rounded(upper + b);
        net->points[1][i] = rounded(lower + b);
        net->points[2][i] = rounded((a - c + d) * third);
        net->points[3][i] = rounded(upper + lower - b);
    }
}

static void fill_zeros(network *net, uint32_t length) {
    for (uint32_t i = 0; i < length; i++) {
        if (net->zero[i]) {
            evq_fill(net->points[i], 0, net->vectors * sizeof(lanes));
        }
        net->zero[i] = false;
    }
}

/* No transform still has the gain of one: the root of half the length. */
static void run_identity(const av1_lines *lines) {
    static const int32_t gains[4] = {5793, 8192, 11586, 16384};
    for (uint32_t point = 0; point < lines->given; point++) {
        for (uint32_t i = 0; i < lines->lanes; i++) {
            lines->points[point][i] =
                av1_scale(lines->points[point][i], gains[lines->log2_length - 2]);
        }
    }
}

void evq_av1_run_kernel(av1_lines *lines, av1_kernel kernel) {
    uint32_t bits = lines->log2_length, length = 1U << bits;
    bool adst = kernel == AV1_ADST || kernel == AV1_FLIPPED_ADST, long_adst = adst && length > 4;
    network net;
    net.vectors = lines->lanes / 4;
    net.most = lines->most;
    for (uint32_t i = 0; i < length; i++) {
        uint32_t from = kernel == AV1_DCT ? reversed(i, bits)
                        : !long_adst      ? i
                        : i & 1           ? i - 1
                                          : length - 1 - i;
        net.points[i] = (lanes *)lines->points[from];
        net.zero[i] = from >= lines->given;
    }
    if (kernel == AV1_DCT) {
        run_dct(&net, bits);
    } else if (long_adst) {
        run_adst(&net, length);
    }
    fill_zeros(&net, length);
    if (kernel == AV1_UNTRANSFORMED) {
        run_identity(lines);
    } else if (adst && !long_adst) {
        run_adst_4(&net);
    }
    for (uint32_t i = 0; i < length; i++) {
        lanes *point = net.points[long_adst ? reversed(i ^ i >> 1, bits) : i];
        for (uint32_t lane = 0; long_adst && i & 1 && lane < net.vectors; lane++) {
            point[lane] = -point[lane];
        }
        lines->points[kernel == AV1_FLIPPED_ADST ? length - 1 - i : i] = (int32_t *)point;
    }
}

/* NOLINTEND(clang-analyzer-core.*) */

void evq_av1_walsh_hadamard(int32_t *values, size_t step, uint32_t shift) {
    int32_t second = values[step] >> shift, fourth = values[3 * step] >> shift;
    int32_t sum = (values[0] >> shift) + second, difference = (values[2 * step] >> shift) - fourth;
    int32_t middle = (sum - difference) >> 1;
    values[0] = sum - middle + fourth;
    values[step] = middle - fourth;
    values[2 * step] = middle - second;
    values[3 * step] = difference + middle - second;
}
