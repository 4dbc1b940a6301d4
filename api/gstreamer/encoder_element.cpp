// wzvcenc. Its output is a file without feedback. A forced key frame, a flush or a change of the
// video ends that file and starts another, which decodes alone.

#include <utility>

#include "api/gstreamer/elements.h"
#include "api/gstreamer/frames.h"

namespace wzvc {
namespace {

struct EncoderState {
  GstVideoInfo info = {};
  WzvcVideo video = {};
  WzvcEncoder* encoder = nullptr;  // Null between files.
  FrameStamps stamps;
  guint bitrate = 0;
  size_t coded_frames = 0;  // Those whose bytes are about to be pulled.
  bool is_at_start = false;
};

}  // namespace
}  // namespace wzvc

struct GstWzvcEnc {
  GstVideoEncoder parent;
  wzvc::Properties properties;
  wzvc::EncoderState state;
};
struct GstWzvcEncClass {
  GstVideoEncoderClass parent;
};
G_DEFINE_TYPE(GstWzvcEnc, gst_wzvc_enc, GST_TYPE_VIDEO_ENCODER)  // NOLINT: GLib's macro.

namespace wzvc {
namespace {

using Parts = ElementParts<GstWzvcEnc>;

GstFlowReturn checked(GstVideoEncoder* element, WzvcResult result) {
  return result < 0 ? post_error(element, result, wzvc_encoder_error()) : GST_FLOW_OK;
}

GstFlowReturn open(GstVideoEncoder* element) {
  EncoderState& state = Parts::of(element)->state;
  const Properties properties = Parts::read(element);
  OptionList options;
  options.add("feedback=false");
  WzvcEncoderSettings settings = encoder_settings(element, properties, state.info, options);
  settings.medium = WZVC_MEDIUM_FILE;
  settings.on_frame = [](void* cookie, const WzvcFrameStats*) {
    ++Parts::of(cookie)->state.coded_frames;
  };
  state = {.info = state.info,
           .video = settings.video,
           .stamps = {},
           .bitrate = properties.bitrate,
           .is_at_start = true};
  const WzvcDescription description = description_of(state.info);
  return checked(element,
                 wzvc_encoder_open_with_description(&state.encoder, &settings, &description));
}

/// Each frame gets a buffer. The frames of a mini-GOP are coded together, so they share its bytes.
GstFlowReturn hand_out(GstVideoEncoder* element) {
  EncoderState& state = Parts::of(element)->state;
  const uint8_t* bytes = nullptr;
  size_t count = 0;
  GstFlowReturn flow = checked(element, wzvc_encoder_pull(state.encoder, &bytes, &count));
  if (state.coded_frames == 0 && count > 0) {
    // The end mark belongs to no frame, and no file may start with it.
    GstBuffer* end_mark = gst_buffer_new_memdup(bytes, count);
    GST_BUFFER_FLAG_SET(end_mark, GST_BUFFER_FLAG_DELTA_UNIT);
    return gst_pad_push(element->srcpad, end_mark);
  }
  for (size_t left = std::exchange(state.coded_frames, 0); left > 0 && flow == GST_FLOW_OK;
       --left) {
    GstVideoCodecFrame* frame = gst_video_encoder_get_oldest_frame(element);
    const size_t share = (count + left - 1) / left;
    frame->output_buffer = gst_buffer_new_memdup(bytes, share);
    frame->dts = frame->pts;
    bytes += share;
    count -= share;
    if (std::exchange(state.is_at_start, false)) GST_VIDEO_CODEC_FRAME_SET_SYNC_POINT(frame);
    flow = gst_video_encoder_finish_frame(element, frame);
  }
  return flow;
}

gboolean drop_file(GstVideoEncoder* element) {
  wzvc_encoder_close(&Parts::of(element)->state.encoder);
  return TRUE;
}

GstFlowReturn finish(GstVideoEncoder* element) {
  const EncoderState& state = Parts::of(element)->state;
  GstFlowReturn flow = GST_FLOW_OK;
  if (state.encoder != nullptr && !state.is_at_start) {
    flow = checked(element, wzvc_encoder_finish(state.encoder));
    if (flow == GST_FLOW_OK) flow = hand_out(element);
  }
  drop_file(element);
  return flow;
}

gboolean set_format(GstVideoEncoder* element, GstVideoCodecState* input) {
  EncoderState& state = Parts::of(element)->state;
  finish(element);
  state.info = input->info;
  if (open(element) != GST_FLOW_OK) return FALSE;
  gst_video_codec_state_unref(
      gst_video_encoder_set_output_state(element, gst_caps_from_string(kCodedCaps), input));
  int frames = 0;
  wzvc_encoder_delay_frames(state.encoder, &frames);
  gst_video_encoder_set_latency(element, duration_of(frames, state.video),
                                duration_of(frames, state.video));
  return TRUE;
}

GstFlowReturn encode(GstVideoEncoder* element, const GstVideoCodecFrame* frame) {
  EncoderState& state = Parts::of(element)->state;
  GstFlowReturn flow =
      GST_VIDEO_CODEC_FRAME_IS_FORCE_KEYFRAME(frame) ? finish(element) : GST_FLOW_OK;
  if (flow == GST_FLOW_OK && state.encoder == nullptr) flow = open(element);
  const guint bitrate = Parts::read(element).bitrate;
  if (flow == GST_FLOW_OK && std::exchange(state.bitrate, bitrate) != bitrate)
    flow = checked(element, wzvc_encoder_set_bitrate(state.encoder, bitrate));
  if (flow != GST_FLOW_OK) return flow;
  const MappedFrame mapped(state.info, frame->input_buffer, GST_MAP_READ);
  const WzvcFrame view = mapped.view(state.stamps.next(frame->pts, state.video));
  return checked(element, wzvc_encoder_push(state.encoder, &view));
}

GstFlowReturn handle_frame(GstVideoEncoder* element, GstVideoCodecFrame* frame) {
  const GstFlowReturn flow = encode(element, frame);
  gst_video_codec_frame_unref(frame);
  return flow == GST_FLOW_OK ? hand_out(element) : flow;
}

gboolean propose_allocation(GstVideoEncoder* element, GstQuery* query) {
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);  // Any strides will do.
  return GST_VIDEO_ENCODER_CLASS(gst_wzvc_enc_parent_class)->propose_allocation(element, query);
}

}  // namespace
}  // namespace wzvc

static void gst_wzvc_enc_init(GstWzvcEnc* self) {
  wzvc::Parts::construct(self);
}

static void gst_wzvc_enc_class_init(GstWzvcEncClass* klass) {
  using namespace wzvc;
  Parts::install(G_OBJECT_CLASS(klass));
  Properties::install_encoding(G_OBJECT_CLASS(klass));
  Properties::install_options(G_OBJECT_CLASS(klass));
  GstElementClass* element = GST_ELEMENT_CLASS(klass);
  add_pad(element, GST_PAD_SINK, kRawCaps);
  add_pad(element, GST_PAD_SRC, kCodedCaps);
  gst_element_class_set_static_metadata(element, "wzvc encoder", "Codec/Encoder/Video",
                                        "Encodes video without motion search and without feedback",
                                        kAuthor);
  GstVideoEncoderClass& encoder = klass->parent;
  encoder.stop = encoder.flush = drop_file;
  encoder.set_format = set_format;
  encoder.handle_frame = handle_frame;
  encoder.finish = finish;
  encoder.propose_allocation = propose_allocation;
}
