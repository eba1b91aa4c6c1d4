/* Lets the parser do the decoder probe's work, where a decoder's side data is of no use. */
#ifndef EVQ_CONTEXT_STAND_IN_H
#define EVQ_CONTEXT_STAND_IN_H

#include "codec/codec.h"

typedef struct evq_stand_in {
    edgevq_probe asked;     /* settings.probe is the one that is at work */
    bool side_data_refused; /* for good, whatever the codec */
    void *decoder;          /* see edgevq_keep_decoder */
} evq_stand_in;

EVQ_INLINE edgevq_probe evq_probe_for(const evq_stand_in *stand_in, const evq_codec *codec) {
    bool unserved = stand_in->side_data_refused || !codec->has_side_data;
    return stand_in->asked == EDGEVQ_PROBE_DECODER && unserved ? EDGEVQ_PROBE_PARSER
                                                               : stand_in->asked;
}

#endif
