#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS
GType gst_wzvc_enc_get_type();
GType gst_wzvc_dec_get_type();
GType gst_wzvc_sink_get_type();
GType gst_wzvc_src_get_type();
G_END_DECLS

namespace wzvc {

inline constexpr const char* kRawCaps =
    "video/x-raw, format = (string) { I420, GRAY8 }, width = (int) [ 1, 8192 ], height = (int) [ "
    "1, 8192 ], framerate = (fraction) [ 0, MAX ]";
/// The bytes of files without feedback, one file after another.
inline constexpr const char* kCodedCaps = "video/x-wzvc";

inline void add_pad(GstElementClass* element, GstPadDirection direction, const char* caps_text) {
  GstCaps* caps = gst_caps_from_string(caps_text);
  gst_element_class_add_pad_template(
      element, gst_pad_template_new(direction == GST_PAD_SRC ? "src" : "sink", direction,
                                    GST_PAD_ALWAYS, caps));
  gst_caps_unref(caps);
}

inline constexpr const char* kAuthor = "The wzvc maintainers";

}  // namespace wzvc
