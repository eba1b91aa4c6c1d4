/* The table of codecs, and the limits that hold for all of them. */
#include "codec/codec.h"

/* More than the largest picture can cost, with the memory for it: see context/work.h. */
#define MOST_DEBT (INT64_C(3) << 20)

#ifndef EDGEVQ_NO_H264
extern const evq_codec evq_h264_codec;
#endif
#ifndef EDGEVQ_NO_HEVC
extern const evq_codec evq_hevc_codec;
#endif

/* The first reads a stream until something names its codec. */
static const evq_codec *const codecs[] = {
#ifndef EDGEVQ_NO_H264
    &evq_h264_codec,
#endif
#ifndef EDGEVQ_NO_HEVC
    &evq_hevc_codec,
#endif
};

const evq_codec *evq_codec_at(size_t index) {
    return index < EVQ_COUNT(codecs) ? codecs[index] : NULL;
}

const evq_codec *evq_codec_find(edgevq_codec id) {
    for (size_t index = 0; index < EVQ_COUNT(codecs); index++) {
        if (codecs[index]->id == id) {
            return codecs[index];
        }
    }
    return NULL;
}

bool evq_may_work(evq_codec_host *host) {
    bool allowed = host->work_left >= -MOST_DEBT;
    if (!allowed) {
        host->fail(host->opaque, EDGEVQ_ERROR_LIMIT,
                   "the stream is past the limit on work: it changes its picture size, or codes "
                   "the same macroblocks again, far more often than its few bytes can pay for");
    }
    return allowed;
}

bool evq_size_allowed(evq_codec_host *host, uint32_t mb_width, uint32_t mb_height) {
    bool allowed = (uint64_t)mb_width * mb_height <= host->settings->max_macroblocks;
    if (!allowed) {
        host->fail(host->opaque, EDGEVQ_ERROR_LIMIT,
                   "the picture is larger than the limit (by default that of level 6.2: "
                   "139264 macroblocks, such as 8192x4352)");
    }
    return allowed;
}
