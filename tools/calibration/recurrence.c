/* The cell update of csrc/stats/distortion.c over a run of frames, and its gradient. It is laid
 * out by cell, so that the compiler can vectorise it. A test holds the two equal. */
#include <math.h>
#include <string.h>

#include "stats/distortion_weights.h"

#ifndef CELLS
#define CELLS EVQ_CELLS /* or 1, where all are alike */
#endif
#define EACH_CELL for (int c = 0; c < CELLS; c++)

enum {
    UNITS = EVQ_CELL_UNITS,
    STATES = EVQ_CELL_STATES,
    TAPS = 5,
    MARGIN = EVQ_CELL_COLUMNS
};

typedef float plane[CELLS];

/* Those of a whole frame are applied outside, as `drive`. */
typedef struct weights {
    float cell[EVQ_CELL_INPUTS][UNITS], state[STATES][UNITS], update[UNITS + 1][EVQ_UPDATES];
} weights;

typedef struct cells {
    plane inputs[EVQ_CELL_INPUTS], from_list_1, shift_x, shift_y;
} cells;

typedef struct frame {
    const cells *cells;
    int32_t parents[2]; /* earlier frames, or -1 */
    int32_t set, input_count;
    float matrix_qp;
    float drive[UNITS];              /* the way back replaces it with its gradient */
    float pooled[EVQ_FUSION_INPUTS]; /* the way back expects its gradient */
} frame;

/* A tap may fall in a margin, where it has no weight. */
typedef struct map {
    float before[MARGIN];
    plane states[STATES];
    float after[MARGIN];
} map;

typedef struct trace {
    map result, gradient;
    plane inherited[STATES], units[UNITS], update[EVQ_UPDATES], shares[TAPS], error, intra;
} trace;

static const int offsets[TAPS] = {0, -1, 1, -EVQ_CELL_COLUMNS, EVQ_CELL_COLUMNS};
const size_t trace_size = sizeof(trace);

/* out[j] += in[i] * matrix[i * in_step + j * out_step], four outputs at a time. */
EVQ_INLINE void multiply(plane *restrict out, int outputs, const plane *restrict in, int inputs,
                         const float *restrict matrix, int in_step, int out_step) {
    for (int j = 0; j < outputs; j += 4) {
        plane sums[4];
        memcpy(sums, out[j], sizeof sums);
        for (int i = 0; i < inputs; i++) {
            for (int k = 0; k < 4; k++) {
                EACH_CELL sums[k][c] += in[i][c] * matrix[i * in_step + (j + k) * out_step];
            }
        }
        memcpy(out[j], sums, sizeof sums);
    }
}

/* The gradient of a matrix, from its inputs and its outputs' gradient, indexed by cell first. */
EVQ_INLINE void correlate(float *restrict matrix, const plane *restrict in, int inputs,
                          const float *restrict by_cell, int outputs) {
    for (int i = 0; i < inputs; i += 4) {
        float sums[4][UNITS] = {{0}};
#pragma GCC unroll 1
        EACH_CELL for (int k = 0; k < 4; k++) {
#pragma omp simd
            for (int j = 0; j < outputs; j++) {
                sums[k][j] += in[i + k][c] * by_cell[c * outputs + j];
            }
        }
        for (int k = 0; k < 4; k++) {
            for (int j = 0; j < outputs; j++) {
                matrix[(i + k) * outputs + j] += sums[k][j];
            }
        }
    }
}

/* Also adds each plane's sum to `totals`, which is the gradient of a bias. */
EVQ_INLINE void transpose(float *restrict by_cell, const plane *restrict in, int count,
                          float *restrict totals) {
    EACH_CELL for (int j = 0; j < count; j++) {
        by_cell[c * count + j] = in[j][c];
        totals[j] += in[j][c];
    }
}

EVQ_INLINE float prior(const trace *now, int state, int c) {
    return state == EVQ_STATE_ERROR     ? now->error[c]
           : state == EVQ_STATE_TEXTURE ? EVQ_TYPICAL_TEXTURE
                                        : 0;
}

EVQ_INLINE float reach(int state) {
    return state <= EVQ_STATE_TEXTURE ? EVQ_CORRECTION_RANGE : 1;
}

static void find_shares(trace *now, const cells *in) {
    EACH_CELL {
        int column = c % EVQ_CELL_COLUMNS;
        now->shares[1][c] = column > 0 ? fmaxf(-in->shift_x[c], 0) : 0;
        now->shares[2][c] = column < EVQ_CELL_COLUMNS - 1 ? fmaxf(in->shift_x[c], 0) : 0;
        now->shares[3][c] = c >= EVQ_CELL_COLUMNS ? fmaxf(-in->shift_y[c], 0) : 0;
        now->shares[4][c] = c < CELLS - EVQ_CELL_COLUMNS ? fmaxf(in->shift_y[c], 0) : 0;
        now->shares[0][c] =
            1 - now->shares[1][c] - now->shares[2][c] - now->shares[3][c] - now->shares[4][c];
    }
}

/* Carries states from the parents to a frame, or their gradient back. */
EVQ_INLINE void carry(plane *restrict own, const frame *in, const trace *now, trace *traces,
                      bool back) {
    for (int list = 0; list < 2; list++) {
        trace *parent = &traces[in->parents[list]];
        for (int tap = 0; tap < TAPS; tap++) {
            plane share;
            const float *second = in->cells->from_list_1;
            EACH_CELL share[c] = now->shares[tap][c] * (list ? second[c] : 1 - second[c]);
            float *restrict far =
                (float *)(back ? &parent->gradient : &parent->result) + MARGIN + offsets[tap];
            for (int i = 0; i < STATES; i++, far += CELLS) {
                if (back) {
                    EACH_CELL far[c] += share[c] * own[i][c];
                } else {
                    EACH_CELL own[i][c] += share[c] * far[c];
                }
            }
        }
    }
}

static float mean(const plane values) {
    float sum = 0;
    EACH_CELL sum += values[c];
    return sum / CELLS;
}

static void step_forward(const weights *w, frame *in, trace *restrict now, trace *traces) {
    bool afresh = in->parents[0] < 0;
    const plane *inputs = in->cells->inputs;
    memset(&now->gradient, 0, sizeof now->gradient);
    EACH_CELL now->error[c] = evq_quantiser_error(inputs[EVQ_CELL_QP][c] + in->matrix_qp);
    EACH_CELL now->intra[c] = afresh ? 1 : inputs[EVQ_CELL_INTRA][c];
    for (int i = 0; i < STATES; i++) {
        EACH_CELL now->inherited[i][c] = afresh ? prior(now, i, c) : 0;
    }
    if (!afresh) {
        find_shares(now, in->cells);
        carry(now->inherited, in, now, traces, false);
    }
    for (int j = 0; j < UNITS; j++) {
        EACH_CELL now->units[j][c] = in->drive[j];
    }
    multiply(now->units, UNITS, inputs, in->input_count, w->cell[0], UNITS, 1);
    multiply(now->units, UNITS, now->inherited, STATES, w->state[0], UNITS, 1);
    for (int j = 0; j < UNITS; j++) {
        EACH_CELL now->units[j][c] = fmaxf(now->units[j][c], 0);
        in->pooled[j] = mean(now->units[j]);
    }
    for (int j = 0; j < EVQ_UPDATES; j++) {
        EACH_CELL now->update[j][c] = w->update[UNITS][j];
    }
    multiply(now->update, EVQ_UPDATES, now->units, UNITS, w->update[0], EVQ_UPDATES, 1);
    for (int j = 0; j < EVQ_UPDATES; j++) {
        EACH_CELL now->update[j][c] /= 1 + fabsf(now->update[j][c]);
    }
    plane *states = now->result.states, mse, dissimilarity;
    for (int i = 0; i < STATES; i++) {
        EACH_CELL {
            float opening = evq_opening(now->update[i][c]), old = now->inherited[i][c];
            float renewed = now->intra[c] + (1 - now->intra[c]) * opening * opening;
            float fresh = prior(now, i, c) + reach(i) * now->update[STATES + i][c];
            states[i][c] = old + renewed * (fresh - old);
        }
        in->pooled[UNITS + i] = mean(states[i]);
    }
    EACH_CELL {
        mse[c] = exp2f(states[EVQ_STATE_ERROR][c]);
        dissimilarity[c] =
            mse[c] / (mse[c] + 2 * exp2f(states[EVQ_STATE_TEXTURE][c]) + EVQ_SSIM_C2);
    }
    in->pooled[UNITS + STATES] = mean(mse);
    in->pooled[UNITS + STATES + 1] = mean(dissimilarity);
}

static void step_back(const weights *w, weights *dw, frame *in, trace *restrict now,
                      trace *traces) {
    plane *d_states = now->gradient.states, d_old[STATES], d_update[EVQ_UPDATES], d_units[UNITS];
    const float *d_pooled = in->pooled, each = 1.0f / CELLS;
    EACH_CELL {
        float mse = exp2f(now->result.states[EVQ_STATE_ERROR][c]);
        float masking = 2 * exp2f(now->result.states[EVQ_STATE_TEXTURE][c]);
        float total = mse + masking + EVQ_SSIM_C2, scale = each * logf(2) * mse;
        float through_ssim = d_pooled[UNITS + STATES + 1] / (total * total);
        d_states[EVQ_STATE_ERROR][c] +=
            scale * (d_pooled[UNITS + STATES] + through_ssim * (total - mse));
        d_states[EVQ_STATE_TEXTURE][c] -= scale * through_ssim * masking;
    }
    for (int i = 0; i < STATES; i++) {
        EACH_CELL {
            float d_state = d_states[i][c] + each * d_pooled[UNITS + i];
            float opening = evq_opening(now->update[i][c]);
            float renewed = now->intra[c] + (1 - now->intra[c]) * opening * opening;
            float fresh = prior(now, i, c) + reach(i) * now->update[STATES + i][c];
            d_old[i][c] = d_state * (1 - renewed);
            d_update[i][c] = d_state * (fresh - now->inherited[i][c]) * (1 - now->intra[c]) *
                             opening * 2 * EVQ_OPENING_SLOPE;
            d_update[STATES + i][c] = d_state * renewed * reach(i);
        }
    }
    for (int j = 0; j < EVQ_UPDATES; j++) {
        EACH_CELL d_update[j][c] *= (1 - fabsf(now->update[j][c])) * (1 - fabsf(now->update[j][c]));
    }
    float by_cell[CELLS * UNITS];
    transpose(by_cell, d_update, EVQ_UPDATES, dw->update[UNITS]);
    correlate(dw->update[0], now->units, UNITS, by_cell, EVQ_UPDATES);
    for (int j = 0; j < UNITS; j++) {
        EACH_CELL d_units[j][c] = each * d_pooled[j];
    }
    multiply(d_units, UNITS, d_update, EVQ_UPDATES, w->update[0], 1, EVQ_UPDATES);
    for (int j = 0; j < UNITS; j++) {
        EACH_CELL d_units[j][c] = now->units[j][c] > 0 ? d_units[j][c] : 0;
    }
    memset(in->drive, 0, sizeof in->drive);
    transpose(by_cell, d_units, UNITS, in->drive);
    correlate(dw->cell[0], in->cells->inputs, in->input_count, by_cell, UNITS);
    correlate(dw->state[0], now->inherited, STATES, by_cell, UNITS);
    if (in->parents[0] >= 0) {
        multiply(d_old, STATES, d_units, UNITS, w->state[0], 1, UNITS);
        carry(d_old, in, now, traces, true);
    }
}

void forward(const weights *sets, frame *frames, trace *traces, int count) {
    for (int t = 0; t < count; t++) {
        step_forward(&sets[frames[t].set], &frames[t], &traces[t], traces);
    }
}

void backward(const weights *sets, weights *gradients, frame *frames, trace *traces, int count) {
    for (int t = count - 1; t >= 0; t--) {
        step_back(&sets[frames[t].set], &gradients[frames[t].set], &frames[t], &traces[t], traces);
    }
}
