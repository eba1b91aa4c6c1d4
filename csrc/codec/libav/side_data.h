/* Reads libavcodec's exported side data into macroblock records. It needs none of its headers. */
#ifndef EVQ_CODEC_LIBAV_SIDE_DATA_H
#define EVQ_CODEC_LIBAV_SIDE_DATA_H

#include "codec/picture.h"
#include "edgevq.h"

typedef enum evq_side_data_result {
    EVQ_SIDE_DATA_READ,
    EVQ_SIDE_DATA_UNFIT,   /* it is not for such a picture */
    EVQ_SIDE_DATA_UNFILLED /* under hardware decoding, libavcodec exports a table of zeros */
} evq_side_data_result;

/* Writes every macroblock of `picture`. */
evq_side_data_result evq_read_side_data(const edgevq_side_data *data, const evq_picture *picture,
                                        evq_mb *mbs);

#endif
