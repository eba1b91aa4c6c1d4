/* qtdemux gives out protected video only if a decryptor is installed. This one is never run. */
#include <gst/gst.h>

#define PACKAGE "mockdecryptor"
#define COMMON_SYSTEM "1077efec-c0b2-4d02-ace3-3c1e52e2fb4b" /* of the W3C's common PSSH box */

static void class_init(gpointer klass, gpointer data) {
    (void)data;
    static GstStaticPadTemplate sink = GST_STATIC_PAD_TEMPLATE(
        "sink", GST_PAD_SINK, GST_PAD_ALWAYS,
        GST_STATIC_CAPS("application/x-cenc, protection-system = (string) " COMMON_SYSTEM));
    gst_element_class_add_static_pad_template(klass, &sink);
    gst_element_class_set_static_metadata(klass, "Mock", "Decryptor", "Decrypts nothing", "Tests");
}

static gboolean plugin_init(GstPlugin *plugin) {
    GType type =
        g_type_register_static_simple(GST_TYPE_ELEMENT, "MockDecryptor", sizeof(GstElementClass),
                                      class_init, sizeof(GstElement), NULL, 0);
    return gst_element_register(plugin, "mockdecryptor", GST_RANK_MARGINAL, type);
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, mockdecryptor, "For tests", plugin_init,
                  "1", "Apache 2.0", PACKAGE, "edgevq")
