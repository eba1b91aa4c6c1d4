/* Runs each vector routine and its plain twin on the same seeded inputs.
 *   twins        prints how many cases of each pair differ
 *   twins time   also prints the vector routine's CPU time over its twin's */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "codec/pyramid.h"
#include "estimate/network.h"
#include "framing/nal/start_code.h"
#include "support/vector.h"

enum {
    CASES = 3000,
    TIMED_RUNS = 100,
    MOST_RESULTS = EVQ_NETWORK_MAX_UNITS,
    STRIDE = 24,
    PACKET = 1500,
    INPUTS = 40
};

static uint32_t seed = 1;

/* From 0 to `count` - 1. */
static uint32_t draw(uint32_t count) {
    seed = seed * 1664525U + 1013904223U;
    return (seed >> 8) % count;
}

/* ---- The luma pyramid ---- */

static uint16_t samples[16 * STRIDE];
static uint32_t shift;

static void draw_block(void) {
    shift = draw(7);
    bool brightest = draw(8) == 0; /* where a sum could overflow its lane */
    for (size_t i = 0; i < EVQ_COUNT(samples); i++) {
        samples[i] = (uint16_t)(brightest ? (256U << shift) - 1 : draw(256U << shift));
    }
}

static void sum_pyramid(bool plain, double *results) {
    evq_pyramid sums = (plain ? evq_sum_pyramid_plain : evq_sum_pyramid)(samples, STRIDE, shift);
    results[4] = sums.sum;
    for (size_t i = 0; i < 4; i++) {
        results[i] = sums.squares[i];
    }
}

/* ---- The search for a start code ---- */

static uint8_t bytes[PACKET + 3];
static size_t size;

static void draw_bytes(void) {
    size = draw(4) ? PACKET - draw(64) : draw(80);
    for (size_t i = 0; i < sizeof bytes; i++) {
        bytes[i] = (uint8_t)draw(256);
    }
    memcpy(bytes + draw(sizeof bytes - 2), (uint8_t[]){0, 0, 3}, 3);
    /* It may be cut off by the end. */
    size_t place = draw(2) || size < 4 ? draw((uint32_t)size + 1) : size - draw(5);
    memcpy(bytes + place, (uint8_t[]){0, 0, 1}, 3);
}

static void find_start_code(bool plain, double *results) {
    *results = (double)(plain ? evq_find_start_code_plain : evq_find_start_code)(bytes, size);
}

/* ---- A network's layer, from unpacked floats and from the table's integers ---- */

static evq_network networks[2];
static float inputs[INPUTS];

static void draw_layer(void) {
    static float steps[INPUTS + 1], unpacked[(INPUTS + 1) * EVQ_NETWORK_MAX_UNITS];
    static int8_t weights[(INPUTS + 1) * EVQ_NETWORK_MAX_UNITS];
    evq_network *network = &networks[0];
    *network = (evq_network){.layer_count = 1, .group_starts = {0, INPUTS}};
    evq_layer *layer = network->layers;
    *layer = (evq_layer){.steps = (uint8_t *)steps,
                         .weights = (uint8_t *)weights,
                         .inputs = INPUTS,
                         .units = (uint8_t)(1 + draw(EVQ_NETWORK_MAX_UNITS)),
                         .weight_bytes = 1};
    memset(unpacked, 0, sizeof unpacked);
    /* Small integers and powers of two make every sum exact, in whatever order it is taken. */
    for (size_t row = 0; row <= INPUTS; row++) {
        steps[row] = ldexpf(1, -(int)draw(4));
        for (size_t unit = 0; unit < layer->units; unit++) {
            int8_t weight = weights[row * layer->units + unit] = (int8_t)(draw(255) - 127);
            unpacked[row * evq_layer_stride(layer) + unit] = steps[row] * weight;
        }
    }
    for (size_t i = 0; i < INPUTS; i++) {
        network->rows[i] = network->places[i] = (uint8_t)i;
        inputs[i] = (float)draw(9) - 4;
    }
    networks[1] = *network;
    network->unpacked[0] = unpacked;
}

static void run_layer(bool plain, double *results) {
    evq_units sums;
    evq_network_start(&networks[plain], &sums);
    evq_network_add(&networks[plain], 0, inputs, &sums, &sums);
    for (size_t unit = 0; unit < networks[plain].layers[0].units; unit++) {
        results[unit] = sums.values[unit];
    }
}

/* ---- Comparing ---- */

typedef struct pair {
    const char *name;
    void (*draw)(void);
    void (*volatile run)(bool plain, double *results); /* so that no timed call is left out */
} pair;

static void compare(const pair *twins, bool timed) {
    int differing = 0;
    clock_t spent[2] = {0};
    for (int i = 0; i < CASES; i++) {
        double results[2][MOST_RESULTS] = {{0}};
        twins->draw();
        for (int plain = 0; plain < 2; plain++) {
            clock_t start = timed ? clock() : 0;
            for (int run = 0; run < (timed ? TIMED_RUNS : 1); run++) {
                twins->run(plain, results[plain]);
            }
            spent[plain] += timed ? clock() - start : 0;
        }
        bool same = true;
        for (size_t j = 0; j < MOST_RESULTS; j++) {
            same &= results[0][j] == results[1][j];
        }
        differing += !same;
    }
    printf("%s %d", twins->name, differing);
    if (timed) {
        printf(" %.2f", (double)spent[0] / (double)spent[1]);
    }
    putchar('\n');
}

int main(int count, char **arguments) {
    static const pair pairs[] = {{"pyramid", draw_block, sum_pyramid},
                                 {"start_code", draw_bytes, find_start_code},
                                 {"layer", draw_layer, run_layer}};
#ifndef EVQ_VECTORS
    puts("this target has no vector routines");
    return 1;
#endif
    for (size_t i = 0; i < EVQ_COUNT(pairs); i++) {
        compare(&pairs[i], count > 1 && !strcmp(arguments[1], "time"));
    }
    return 0;
}
