/* Finds what each frame lacks, and follows the damage until intra blocks clear it. */
#ifndef EVQ_ESTIMATE_DAMAGE_H
#define EVQ_ESTIMATE_DAMAGE_H

#include "codec/picture.h"
#include "edgevq.h"
#include "estimate/damage_concealment.h"
#include "estimate/damage_map.h"
#include "estimate/damage_slices.h"
#include "estimate/frame.h"
#include "estimate/loss_impact.h"

/* After some losses the order count falls back, and FFmpeg shows nothing until it has caught up. */
typedef struct evq_stall {
    bool active;
    uint32_t number; /* of the last frame that arrived before it */
    int32_t order;   /* the highest before it */
    uint32_t frames; /* that it has lasted */
} evq_stall;

/* Each of these structs starts zeroed. */
typedef struct evq_damage {
    evq_damage_maps maps;
    evq_concealment concealment;
    evq_slice_layout layouts[2]; /* of frames, and of field pairs */
    evq_loss_history history;
    evq_stall stall;
    evq_damage_slot shown;  /* the frame just measured */
    uint8_t shown_slot;     /* where its map is, if it has one */
    uint8_t last_reference; /* slot */
    uint32_t frozen;        /* frames in a row that repeat another */
    float frozen_mse;       /* the damage of the picture that they repeat */
    float stale;            /* how many frames old the stand-in for the lost references is */
    uint32_t withheld;      /* a bit for each slot whose picture the decoder did not give */
    bool was_lost, was_missing;
    bool hidden_missing; /* something was, of a frame since the last that was shown */
} evq_damage;

/* Takes its maps from `carver`, which may only be measuring. They start zeroed. */
void evq_damage_carve(evq_damage *stage, const evq_geometry *geometry, evq_carver *carver);

/* Fills frame->damage, and the record's `damaged`, `damage` and `macroblocks_lost`. */
void evq_damage_measure(evq_damage *stage, evq_frame *frame);

/* Whether any reference picture holds damage. */
bool evq_damage_alive(const evq_damage *stage);

/* The damage of one macroblock of the frame just measured, from 0 to 1. */
float evq_damage_at(const evq_damage *stage, uint32_t index);

#endif
