#include "transport/annexb.h"

#include "transport/start_code.h"
#include "transport/wire.h"

enum {
    H264_DELIMITER = 9,
    HEVC_DELIMITER = 35 << 1
};

void evq_annexb_init(evq_annexb *annexb, const evq_sink *sink, bool plain) {
    *annexb = (evq_annexb){
        .sink = sink,
        .find = plain ? evq_find_start_code_plain : evq_find_start_code,
        .time = EDGEVQ_NO_TIME,
    };
}

void evq_annexb_set_time(evq_annexb *annexb, int64_t time) {
    annexb->time = time;
    annexb->time_taken = false;
}

void evq_annexb_end(evq_annexb *annexb, bool cut) {
    if (annexb->state == EVQ_ANNEXB_OPEN) {
        annexb->sink->end(annexb->sink->opaque, cut);
    }
    annexb->state = EVQ_ANNEXB_SEEKING;
    annexb->zeros = 0;
}

bool evq_annexb_set_codec(evq_annexb *annexb, edgevq_codec codec) {
    if (!evq_codec_among(annexb->sink->codecs, codec)) {
        return false;
    }
    if (codec != annexb->codec) {
        evq_annexb_end(annexb, false);
        annexb->codec = codec;
        annexb->sink->codec(annexb->sink->opaque, codec);
    }
    return true;
}

void evq_annexb_start(evq_annexb *annexb) {
    evq_annexb_end(annexb, false);
    annexb->state = EVQ_ANNEXB_READY;
}

static void begin_unit(evq_annexb *annexb, uint8_t header) {
    /* A time stamp belongs to the first access unit of its packet (H.222.0, 2.4.3.7). */
    if (header == (annexb->codec == EDGEVQ_CODEC_HEVC ? HEVC_DELIMITER : H264_DELIMITER)) {
        if (annexb->time_taken) {
            annexb->time = EDGEVQ_NO_TIME;
        }
        annexb->time_taken = true;
    }
    annexb->state = EVQ_ANNEXB_OPEN;
    annexb->sink->begin(annexb->sink->opaque, annexb->time);
}

static void release_zeros(evq_annexb *annexb) {
    static const uint8_t zeros[64] = {0};
    while (annexb->zeros > 0) {
        const size_t count = evq_min_size(annexb->zeros, sizeof zeros);
        annexb->sink->append(annexb->sink->opaque, zeros, count);
        annexb->zeros -= count;
    }
}

/* Passes on bytes that hold no start code, but for the zeros at their end. */
static void pass_on(evq_annexb *annexb, const uint8_t *data, size_t size) {
    size_t kept = size;
    while (kept > 0 && data[kept - 1] == 0) {
        kept--;
    }
    if (kept > 0) {
        if (annexb->state == EVQ_ANNEXB_READY) {
            begin_unit(annexb, annexb->zeros > 0 ? 0 : data[0]);
        }
        if (annexb->state == EVQ_ANNEXB_OPEN) {
            release_zeros(annexb);
            annexb->sink->append(annexb->sink->opaque, data, kept);
        }
        annexb->zeros = 0;
    }
    annexb->zeros += size - kept;
}

/* How many of these bytes finish a start code that began in an earlier piece, or 0. */
static size_t straddling_bytes(size_t zeros, const uint8_t *data, size_t size) {
    if (zeros >= 2 && size >= 1 && data[0] == 1) {
        return 1;
    }
    return zeros >= 1 && size >= 2 && data[0] == 0 && data[1] == 1 ? 2 : 0;
}

void evq_annexb_send(evq_annexb *annexb, const uint8_t *data, size_t size) {
    size_t at = straddling_bytes(annexb->zeros, data, size);
    if (at > 0) {
        evq_annexb_start(annexb);
    }
    while (at < size) {
        const size_t length = annexb->find(data + at, size - at);
        pass_on(annexb, data + at, length);
        at += length;
        if (at < size) {
            evq_annexb_start(annexb);
            at += 3;
        }
    }
}

void evq_annexb_unit(evq_annexb *annexb, const uint8_t *data, size_t size, bool cut) {
    evq_annexb_start(annexb);
    evq_annexb_send(annexb, data, size);
    evq_annexb_end(annexb, cut);
}
