#include "h264/sampling.h"

/* I pictures show the texture that all others inherit, so they are taken more often. */
#define INTRA_WEIGHT 4.0F

/* Each kind of picture has an account of its own, so none goes unseen, and its first is always
 * taken. The price of a picture varies at random about 1, so that no GOP pattern can alias. */
bool evq_sampler_takes(evq_sampler *sampler, const evq_slice_header *header) {
    float share = sampler->budget * (header->type == EVQ_TYPE_I ? INTRA_WEIGHT : 1);
    float *owed = &sampler->owed[header->type * 2 + header->reference];
    if (share >= 1) {
        return true;
    }
    bool taken = *owed <= 0;
    if (taken) {
        sampler->random = sampler->random * 1664525U + 1013904223U;
        *owed += 0.5F + (float)(sampler->random >> 16) / 65536;
    }
    *owed -= share;
    return taken;
}
