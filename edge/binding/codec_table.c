#include "codec_table.h"

#include "codec/codec.h"
#include "framing/framing.h"
#include "framing/nal/headers.h"
#include "framing/nal/start_code.h"

#define MOST_UNITS 200
#define ENOUGH_UNITS 3

int evq_codec_row_at(size_t index, evq_codec_row *row) {
    const evq_codec *codec = evq_codec_at(index);
    if (codec) {
        const evq_framing *framing = evq_framing_find((edgevq_codec)codec->traits.id);
        *row = (evq_codec_row){framing->codec,          framing->name,     framing->title,
                               framing->sample_entries, framing->rtp_name, framing->suffixes,
                               codec->has_side_data};
    }
    return codec != NULL;
}

/* How many units have a header that suits each codec. */
typedef struct tally {
    size_t units, h264, hevc, either;
    bool has_hevc_parameters;
    bool not_vvc; /* whose first byte is 0 in the base layer, as that of some HEVC slices is */
} tally;

static tally count_units(const uint8_t *data, size_t size) {
    const evq_codec *hevc_codec = evq_codec_find(EDGEVQ_CODEC_HEVC);
    tally found = {0};
    for (size_t at = 0; (at += evq_find_start_code(data + at, size - at) + 3) + 2 <= size;) {
        found.has_hevc_parameters |= hevc_codec && hevc_codec->recognise(data + at, size - at);
        if (found.units < MOST_UNITS) {
            const bool h264 = evq_suits_h264(data[at], data[at + 1]);
            const bool hevc = evq_suits_hevc(data[at], data[at + 1]);
            found.units++;
            found.h264 += h264;
            found.hevc += hevc;
            found.either += h264 || hevc;
            found.not_vvc |= data[at] != 0;
        }
    }
    return found;
}

int evq_is_byte_stream(const char *data, size_t size, int is_all) {
    const uint8_t *bytes = (const uint8_t *)data;
    const evq_framing *framing = NULL;
    for (size_t index = 0; size && (framing = evq_framing_at(index)) != NULL; index++)
        if (framing->recognise(EVQ_FORM_STREAM, bytes, size) == EVQ_MATCH_CODEC)
            return 1;
    const tally found = count_units(bytes, size);
    /* A recording may cross a change of codec, but few other formats have real parameter sets. */
    size_t suited = found.has_hevc_parameters ? found.either : found.h264;
    suited = found.not_vvc && found.hevc > suited ? found.hevc : suited;
    return found.units >= (is_all ? 1 : ENOUGH_UNITS) && 4 * suited >= 3 * found.units;
}
