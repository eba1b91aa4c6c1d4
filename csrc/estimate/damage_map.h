/* A map of damage for each reference picture, and how one picture inherits from others. */
#ifndef EVQ_ESTIMATE_DAMAGE_MAP_H
#define EVQ_ESTIMATE_DAMAGE_MAP_H

#include "codec/picture.h"
#include "estimate/damage_slices.h"
#include "estimate/distortion_cells.h"

/* The damage of one macroblock. */
typedef struct evq_damage_cell {
    uint16_t error; /* root mean square, in 256ths of an 8-bit level */
    uint16_t cover; /* share of its pixels, in 65535ths */
} evq_damage_cell;

/* The damage of one picture. Unless it is `mapped`, the means hold for every macroblock. */
typedef struct evq_damage_slot {
    float mse, area;
    float error; /* the mean of the macroblocks' root mean squares */
    float fresh; /* the part of mse that this picture added */
    bool mapped;
} evq_damage_slot;

/* The mean damage of one cell of the distortion estimate's grid. */
typedef struct evq_cell_damage {
    float mse, fresh;
    float absent; /* the share of it that the decoder had to make up */
} evq_cell_damage;

/* It starts zeroed. */
typedef struct evq_damage_maps {
    evq_geometry geometry;
    evq_damage_cell *cells; /* a map for each slot; NULL for the headers probe */
    uint32_t columns, rows; /* of the pictures that are mapped */
    evq_damage_slot slots[EVQ_MAX_SLOTS];
    evq_cell_damage coarse[EVQ_CELLS]; /* of the latest picture that was spread or shown */
    int64_t work_left;                 /* see context/work.h. Below 0, only means are kept */
} evq_damage_maps;

/* What the decoder must make up of one picture. */
typedef struct evq_harm {
    float share;                /* of the picture; 1 for a lost one, 0 for nothing */
    const evq_missing *missing; /* where, besides the macroblocks marked missing */
    float errors[EVQ_CELLS];    /* the MSE that this adds, on the distortion estimate's grid */
    float mean_error;
    uint8_t stand_in;       /* the slot that it copies from */
    float absent_reference; /* the MSE of a reference that never arrived; 0 if that is no loss */
} evq_harm;

void evq_damage_maps_carve(evq_damage_maps *maps, const evq_geometry *geometry, evq_carver *carver);

/* Takes new maps. Of each slot's damage, the means stay. */
void evq_damage_maps_move(evq_damage_maps *maps, const evq_geometry *geometry, evq_carver *carver);

EVQ_INLINE bool evq_has_slot(const evq_damage_maps *maps, uint8_t slot) {
    return slot < maps->geometry.slots && slot < EVQ_MAX_SLOTS;
}

/* Returns a picture's damage, and writes its map if it has a slot. */
evq_damage_slot evq_damage_spread(evq_damage_maps *maps, const evq_picture *picture,
                                  const evq_harm *harm);

/* The root mean square error of one macroblock of a slot that is mapped. */
float evq_mapped_error(const evq_damage_maps *maps, uint8_t slot, uint32_t index);

#endif
