/* Plays a file or an address with playbin3, and prints how good it looks.
 *
 *     cc example.c $(pkg-config --cflags --libs gstreamer-1.0) -o play
 *     ./play film.mp4 [VIDEO-SINK]
 */
#include <gst/gst.h>

static void set_up(GstElement *player, GstElement *element, gpointer factory) {
    (void)player;
    if (gst_element_get_factory(element) == factory) {
        gst_util_set_object_arg(G_OBJECT(element), "probe", "sampled");
    }
}

static void print_scores(const GstStructure *fields) {
    gdouble time = 0, vmaf = 0, mos = 0;
    if (gst_structure_get(fields, "time", G_TYPE_DOUBLE, &time, "vmaf", G_TYPE_DOUBLE, &vmaf, "mos",
                          G_TYPE_DOUBLE, &mos, NULL)) {
        g_print("%s from %.1f s: VMAF %.2f, MOS %.2f\n", gst_structure_get_name(fields), time, vmaf,
                mos);
    }
}

/* Returns whether the video was played to its end. */
static gboolean follow(GstBus *bus) {
    const GstMessageType wanted = GST_MESSAGE_ELEMENT | GST_MESSAGE_EOS | GST_MESSAGE_ERROR;
    GstMessageType type = GST_MESSAGE_ELEMENT;
    while (type == GST_MESSAGE_ELEMENT) {
        GstMessage *message = gst_bus_timed_pop_filtered(bus, GST_CLOCK_TIME_NONE, wanted);
        type = GST_MESSAGE_TYPE(message);
        if (type == GST_MESSAGE_ELEMENT) {
            print_scores(gst_message_get_structure(message));
        } else if (type == GST_MESSAGE_ERROR) {
            GError *error = NULL;
            gst_message_parse_error(message, &error, NULL);
            g_printerr("%s\n", error->message);
            g_error_free(error);
        }
        gst_message_unref(message);
    }
    return type == GST_MESSAGE_EOS;
}

int main(int count, char **arguments) {
    gst_init(&count, &arguments);
    GstElementFactory *meter = gst_element_factory_find("edgevq");
    GstElement *player = gst_element_factory_make("playbin3", NULL);
    if (count < 2 || !meter || !player) {
        g_printerr("usage: play FILE|URI [VIDEO-SINK], with libgstedgevq.so in GST_PLUGIN_PATH\n");
        return 2;
    }
    /* Ranked above the parsers, the element is plugged in before each by the player. */
    gst_plugin_feature_set_rank(GST_PLUGIN_FEATURE(meter), GST_RANK_PRIMARY + 100);
    g_signal_connect(player, "element-setup", G_CALLBACK(set_up), meter);

    gchar *uri = gst_uri_is_valid(arguments[1]) ? g_strdup(arguments[1])
                                                : gst_filename_to_uri(arguments[1], NULL);
    GstElement *sink = count > 2 ? gst_parse_launch(arguments[2], NULL) : NULL;
    g_object_set(player, "uri", uri, "video-sink", sink, NULL);
    gst_element_set_state(player, GST_STATE_PLAYING);
    GstBus *bus = gst_element_get_bus(player);
    const gboolean ended = follow(bus);
    gst_element_set_state(player, GST_STATE_NULL);
    gst_object_unref(bus);
    gst_object_unref(player);
    gst_object_unref(meter);
    g_free(uri);
    return ended ? 0 : 1;
}
