/* Carries the damage of a loss along the motion vectors, until intra blocks clear it. */
#ifndef EVQ_STATS_DAMAGE_H
#define EVQ_STATS_DAMAGE_H

#include "edgevq.h"
#include "stats/picture.h"

typedef struct evq_frame evq_frame;

/* Each of these structs starts zeroed. */
typedef struct evq_damage {
    evq_geometry geometry;
} evq_damage;

typedef struct evq_damage_frame {
    float mse;
} evq_damage_frame;

typedef struct evq_loss_sums {
    double frames;
} evq_loss_sums;

/* Takes its maps from `carver`, which may only be measuring. They start zeroed. */
void evq_damage_carve(evq_damage *stage, const evq_geometry *geometry, evq_carver *carver);

/* Fills frame->damage, and the record's `damaged`, `damage` and `macroblocks_lost`. */
void evq_damage_measure(evq_damage *stage, evq_frame *frame);

/* The damage of one macroblock of the frame just measured, from 0 to 1. */
float evq_damage_at(const evq_damage *stage, uint32_t index);

void evq_loss_add(evq_loss_sums *sums, const evq_frame *frame);
void evq_loss_features(const evq_loss_sums *sums, float *features);

#endif
