#include "api/gstreamer/elements.h"

namespace {

gboolean register_elements(GstPlugin* plugin) {
  return gst_element_register(plugin, "wzvcenc", GST_RANK_MARGINAL, gst_wzvc_enc_get_type()) &&
         gst_element_register(plugin, "wzvcdec", GST_RANK_MARGINAL, gst_wzvc_dec_get_type()) &&
         gst_element_register(plugin, "wzvcsink", GST_RANK_NONE, gst_wzvc_sink_get_type()) &&
         gst_element_register(plugin, "wzvcsrc", GST_RANK_NONE, gst_wzvc_src_get_type());
}

}  // namespace

#define PACKAGE "wzvc"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, wzvc, "A Wyner-Ziv video codec",
                  register_elements, WZVC_VERSION, "GPL", "wzvc", "wzvc")
