/* The memory that depends on the size of a stream's frames. */
#ifndef EVQ_CODEC_VP9_LAYOUT_H
#define EVQ_CODEC_VP9_LAYOUT_H

#include "codec/codec.h"
#include "codec/vp9/rebuild.h"

/* It starts zeroed. What the probe does not need is NULL. */
typedef struct vp9_memory {
    uint32_t mb_width, mb_height; /* that it has room for */
    vp9_maps maps;
    vp9_rebuild *rebuild;
    evq_luma luma;
} vp9_memory;

/* Makes room for a frame. One that starts `afresh` gets just its size; for any other the room only
 * grows, since its references must stay. Returns false, once the error is reported, if it cannot.
 */
bool evq_vp9_make_room(vp9_memory *memory, evq_codec_host *host, const vp9_format *format,
                       bool afresh);

bool evq_vp9_measure(const edgevq_settings *settings, const edgevq_stream_size *stream,
                     evq_needs *needs);

#endif
