/* Reads libavcodec's exported side data into macroblock records. It needs none of its headers. */
#ifndef EVQ_HOOKS_SIDE_DATA_H
#define EVQ_HOOKS_SIDE_DATA_H

#include "edgevq.h"
#include "stats/picture.h"

/* Writes every macroblock of `picture`. Returns false if the data is not for such a picture. */
bool evq_read_side_data(const edgevq_side_data *data, const evq_picture *picture, evq_mb *mbs);

#endif
