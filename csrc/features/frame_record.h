/* Sums a picture up as the public frame record. */
#ifndef EVQ_FEATURES_FRAME_RECORD_H
#define EVQ_FEATURES_FRAME_RECORD_H

#include "codec/picture.h"
#include "edgevq.h"

/* Fills all but the index, the time and the damage. */
void evq_fill_record(edgevq_frame *record, const evq_picture *picture);

#endif
