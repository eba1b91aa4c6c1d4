/* Sums a picture up as the public frame record. */
#ifndef EVQ_STATS_FRAME_RECORD_H
#define EVQ_STATS_FRAME_RECORD_H

#include "edgevq.h"
#include "stats/picture.h"

/* Fills all but the index, the time and the damage. */
void evq_fill_record(edgevq_frame *record, const evq_picture *picture);

#endif
