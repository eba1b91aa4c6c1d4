/* The limit on work. Ten bytes can skip every macroblock of a huge picture, and a still screen does
 * just that, so such input cannot be refused. Instead each byte earns credit (evq_codec_host.
 * work_left), in units of one macroblock parsed, and a picture that begins without credit is read
 * by its headers alone. Only work that cannot be left out can end in a refusal (evq_may_work). */
#ifndef EVQ_CONTEXT_WORK_H
#define EVQ_CONTEXT_WORK_H

#include "codec/codec.h"

#define EVQ_FIRST_CREDIT (INT64_C(1) << 21)
#define EVQ_MOST_CREDIT (INT64_C(1) << 25)
#define EVQ_CREDIT_A_BYTE 96
#define EVQ_DECODING_WORK 6 /* a macroblock */

EVQ_INLINE void evq_earn_work(evq_codec_host *host, size_t bytes) {
    int64_t credit = host->work_left + (int64_t)bytes * EVQ_CREDIT_A_BYTE;
    host->work_left = credit < EVQ_MOST_CREDIT ? credit : EVQ_MOST_CREDIT;
}

/* Charges for the stages after the codec, which pass over every macroblock, and for a decoder. The
 * damage maps charge for themselves. */
EVQ_INLINE void evq_charge_picture(evq_codec_host *host, const evq_picture *picture) {
    int64_t mbs = (int64_t)picture->mb_width * picture->mb_height;
    bool decoded = host->settings->probe == EDGEVQ_PROBE_DECODER && !picture->over_limit &&
                   !picture->marks.encrypted;
    host->work_left -= decoded ? EVQ_DECODING_WORK * mbs : picture->mbs ? mbs / 2 : 0;
}

/* Charges for clearing a stream's new memory. */
EVQ_INLINE void evq_charge_memory(evq_codec_host *host, const evq_geometry *geometry) {
    host->work_left -=
        (int64_t)geometry->mb_width * geometry->mb_height * (geometry->slots + 4) / 2;
}

#endif
