/* Carries the damage of a loss along the motion vectors, until intra blocks clear it. */
#ifndef EVQ_STATS_DAMAGE_H
#define EVQ_STATS_DAMAGE_H

#include "edgevq.h"
#include "stats/damage_concealment.h"
#include "stats/damage_slices.h"
#include "stats/picture.h"

typedef struct evq_frame evq_frame;

/* The damage of one macroblock. */
typedef struct evq_damage_cell {
    uint16_t error; /* root mean square, in 256ths of an 8-bit level */
    uint16_t cover; /* share of its pixels, in 65535ths */
} evq_damage_cell;

/* The damage of one picture. Unless it is `mapped`, the means hold for every macroblock. */
typedef struct evq_damage_slot {
    float mse, area;
    bool mapped;
} evq_damage_slot;

/* Each of these structs starts zeroed. */
typedef struct evq_damage {
    evq_geometry geometry;
    evq_damage_cell *cells; /* a map for each slot */
    evq_damage_slot slots[EVQ_MAX_SLOTS];
    evq_damage_slot shown;  /* the frame just measured */
    uint8_t shown_slot;     /* where its map is, if it has one */
    uint8_t last_reference; /* slot */
    uint32_t frozen;        /* frames lost in a row */
    float frozen_mse;       /* the damage of the picture that they repeat */
    bool was_missing;
    evq_concealment concealment;
    evq_slice_layout layout;
} evq_damage;

typedef struct evq_damage_frame {
    float mse;     /* luma, against the loss-free decode, in 8-bit levels */
    float area;    /* share of the picture that is damaged */
    float missing; /* share that never arrived */
    float detail;  /* of the scene: mean squared difference of neighbouring pixels */
    bool onset;    /* something is missing, and nothing was of the frame before */
} evq_damage_frame;

typedef struct evq_loss_sums {
    double frames, seconds;
    double mse, psnr_drop, ssim_drop, vmaf_drop;
    double area, missing, damaged, frozen, events;
    double packets_received, packets_lost;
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
