/* The table of codecs. */
#include "codec/codec.h"

#define EVQ_REFUSED(name)
#define EVQ_READ(name) extern const evq_codec evq_##name##_codec;
#include "codecs.def"
#undef EVQ_READ

/* The first reads a stream until something names its codec. */
static const evq_codec *const codecs[] = {
#define EVQ_READ(name) &evq_##name##_codec,
#include "codecs.def"
};

const evq_codec *evq_codec_at(size_t index) {
    return index < EVQ_COUNT(codecs) ? codecs[index] : NULL;
}

const evq_codec *evq_codec_find(edgevq_codec id) {
    for (size_t index = 0; index < EVQ_COUNT(codecs); index++) {
        if (codecs[index]->traits.id == id) {
            return codecs[index];
        }
    }
    return NULL;
}
