/* The `decoder` probe, for a player that decodes with a stock libavcodec (FFmpeg 4.4 or later).
 * SPDX-License-Identifier: Apache-2.0
 *
 * Open the context with EDGEVQ_PROBE_DECODER and EDGEVQ_FORMAT_PACKETS. Then:
 *
 *     edgevq_libav_prepare(context, decoder);                  before avcodec_open2
 *     edgevq_libav_send_packet(context, packet, time_base);    before avcodec_send_packet
 *     edgevq_libav_send_frame(context, frame, time_base);      after avcodec_receive_frame
 *     edgevq_flush(context);                                   after draining the decoder
 *
 * These are inline, so the library itself never links to libavcodec, and suits any version. */
#ifndef EDGEVQ_LIBAV_H
#define EDGEVQ_LIBAV_H

#include "edgevq.h"

#ifdef __cplusplus
extern "C" {
#endif

#include <libavcodec/avcodec.h>
#include <libavutil/mathematics.h>
#include <libavutil/motion_vector.h>
#include <libavutil/video_enc_params.h>

/* Fails to compile if libavutil ever lays its side data out otherwise than the library reads it. */
typedef char edgevq_libav_layout_check[offsetof(AVVideoEncParams, qp) == 3 * sizeof(size_t) + 4 &&
                                               offsetof(AVVideoBlockParams, delta_qp) == 16 &&
                                               offsetof(AVMotionVector, dst_x) == 10 &&
                                               offsetof(AVMotionVector, motion_x) == 24 &&
                                               sizeof(AVMotionVector) <= 40
                                           ? 1
                                           : -1];

static inline int64_t edgevq_libav_ticks(int64_t time, AVRational time_base) {
    const AVRational tick = {1, EDGEVQ_TICKS_PER_SECOND};
    if (time == AV_NOPTS_VALUE || time_base.num <= 0 || time_base.den <= 0) {
        return EDGEVQ_NO_TIME;
    }
    return av_rescale_q(time, time_base, tick);
}

/* Asks the decoder for its side data, and takes the parameter sets from its extradata. It also
 * turns frame threads off: with them, libavcodec can export a frame's side data before it has
 * decoded the frame. Slice threads are safe. */
static inline edgevq_status edgevq_libav_prepare(edgevq_context *context, AVCodecContext *decoder) {
    decoder->thread_type &= ~FF_THREAD_FRAME;
    decoder->export_side_data |= AV_CODEC_EXPORT_DATA_VIDEO_ENC_PARAMS | AV_CODEC_EXPORT_DATA_MVS;
    return edgevq_send_config(context, decoder->extradata, (size_t)decoder->extradata_size);
}

/* Reads the packet's headers. The packet stays the caller's. */
static inline edgevq_status edgevq_libav_send_packet(edgevq_context *context,
                                                     const AVPacket *packet, AVRational time_base) {
    for (int i = 0; i < packet->side_data_elems; i++) {
        if (packet->side_data[i].type == AV_PKT_DATA_NEW_EXTRADATA) {
            edgevq_status status = edgevq_send_config(context, packet->side_data[i].data,
                                                      (size_t)packet->side_data[i].size);
            if (status != EDGEVQ_OK) {
                return status;
            }
        }
    }
    return edgevq_send(context, packet->data, (size_t)packet->size,
                       edgevq_libav_ticks(packet->pts, time_base));
}

/* Reads the frame's QPs and vectors, never its pixels. The frame stays the caller's. */
static inline edgevq_status edgevq_libav_send_frame(edgevq_context *context, const AVFrame *frame,
                                                    AVRational time_base) {
    const AVFrameSideData *qps = av_frame_get_side_data(frame, AV_FRAME_DATA_VIDEO_ENC_PARAMS);
    const AVFrameSideData *vectors = av_frame_get_side_data(frame, AV_FRAME_DATA_MOTION_VECTORS);
    edgevq_side_data data;
    data.time = edgevq_libav_ticks(frame->pts, time_base);
    data.parameters = qps ? qps->data : NULL;
    data.parameters_size = qps ? (size_t)qps->size : 0;
    data.vectors = vectors ? vectors->data : NULL;
    data.vectors_size = vectors ? (size_t)vectors->size : 0;
    data.type = av_get_picture_type_char(frame->pict_type);
    data.damaged = frame->decode_error_flags != 0;
    return edgevq_send_side_data(context, &data);
}

#ifdef __cplusplus
}
#endif

#endif
