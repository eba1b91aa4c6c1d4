/* The life of a frame: its first slice opens it, and the next frame's closes it. */
#ifndef EVQ_CODEC_H264_PICTURE_H
#define EVQ_CODEC_H264_PICTURE_H

#include "codec/h264/state.h"

/* Makes parser->header's picture the current one. Returns false if it cannot be read. */
bool evq_enter_picture(evq_parser *parser, const evq_unit *nal, const evq_pps *pps);

/* Delivers the frame being read, if there is one. */
void evq_end_frame(evq_parser *parser, bool input_ended);

#endif
