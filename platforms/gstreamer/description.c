#include "description.h"

#include <string.h>

enum {
    TRANSFER_PQ = 16, /* ITU-T H.273 */
    TRANSFER_HLG = 18
};

/* Colorimetry is a name, or else GStreamer's own numbers as RANGE:MATRIX:TRANSFER:PRIMARIES. */
static guint8 transfer_of(const gchar *colorimetry) {
    if (!colorimetry) {
        return 0;
    }
    if (strcmp(colorimetry, "bt2100-pq") == 0 || g_pattern_match_simple("*:*:14:*", colorimetry)) {
        return TRANSFER_PQ;
    }
    const gboolean hlg =
        strcmp(colorimetry, "bt2100-hlg") == 0 || g_pattern_match_simple("*:*:15:*", colorimetry);
    return hlg ? TRANSFER_HLG : 0;
}

void description_read_caps(Description *self, const GstCaps *caps) {
    const GstStructure *fields = gst_caps_get_structure(caps, 0);
    const gchar *type = gst_structure_get_string(fields, "original-media-type");
    const gchar *codec = type ? type : gst_structure_get_name(fields);
    self->is_readable = strstr(READABLE_TYPES, codec) != NULL;
    description_clear(self);
    const gboolean has_nal_units = g_str_has_prefix(codec, "video/x-h26");
    if (has_nal_units) {
        gst_structure_get(fields, "codec_data", GST_TYPE_BUFFER, &self->record, NULL);
    } else if (strcmp(codec, "video/x-av1") == 0) {
        /* Some releases of qtdemux garble its record. Each key frame repeats what is in it, so an
         * empty one will do to name the codec. */
        static const guint8 empty[] = {0x81, 0, 0, 0};
        self->record = gst_buffer_new_allocate(NULL, sizeof empty, NULL);
        gst_buffer_fill(self->record, 0, empty, sizeof empty);
    }
    self->is_unaligned =
        has_nal_units && !type && !self->record && !gst_structure_has_field(fields, "alignment");
    /* Square pixels are also what a demuxer says when it does not know. */
    gint across = 1, down = 1;
    gst_structure_get_fraction(fields, "pixel-aspect-ratio", &across, &down);
    self->pixel_aspect = across != down && down > 0 ? (gfloat)across / (gfloat)down : 0;
    self->transfer = transfer_of(gst_structure_get_string(fields, "colorimetry"));
}

void description_read_tags(Description *self, const GstTagList *tags) {
    const gchar *orientation = NULL;
    if (gst_tag_list_peek_string_index(tags, GST_TAG_IMAGE_ORIENTATION, 0, &orientation)) {
        const gchar *degrees = strrchr(orientation, '-'); /* as in "flip-rotate-90" */
        self->rotation = degrees ? (gint)g_ascii_strtoll(degrees + 1, NULL, 10) : 0;
    }
}

void description_clear(Description *self) {
    gst_buffer_replace(&self->record, NULL);
}
