// wzvcsrc: the decoder's end of a live link.

#include <gst/base/gstpushsrc.h>

#include <algorithm>
#include <atomic>

#include "api/gstreamer/elements.h"
#include "api/gstreamer/frames.h"

namespace wzvc {
namespace {

/// Without a bound on the latency, the time allowed for the link and for decoding.
constexpr GstClockTime kUsualLatency = 200 * GST_MSECOND;

struct SourceState {
  WzvcViewer* viewer = nullptr;
  GstVideoInfo info = {};
  GstClockTimeDiff offset = 0;  // From the time in this connection's video to the running time.
  GstClockTime end = 0;         // Of the last picture.
  std::atomic<GstClockTime> held = 0;  // How long the codec holds a picture back.
  std::atomic<bool> wants_key = false;
};

}  // namespace
}  // namespace wzvc

struct GstWzvcSrc {
  GstPushSrc parent;
  wzvc::Properties properties;
  wzvc::SourceState state;
};
struct GstWzvcSrcClass {
  GstPushSrcClass parent;
};
G_DEFINE_TYPE(GstWzvcSrc, gst_wzvc_src, GST_TYPE_PUSH_SRC)  // NOLINT: GLib's macro.

namespace wzvc {
namespace {

using Parts = ElementParts<GstWzvcSrc>;

gboolean start(GstBaseSrc* element) {
  SourceState& state = Parts::of(element)->state;
  const Properties properties = Parts::read(element);
  OptionList options;
  options.add("latency", properties.latency);
  options.add(properties.options);
  WzvcDecoderSettings settings;
  wzvc_decoder_default_settings(&settings);
  settings.options = options.pointers();
  settings.cookie = element;
  settings.log = log_to_bus;
  const WzvcAddress address = properties.address();
  state.info = {};
  state.end = 0;
  const WzvcResult result = wzvc_viewer_open(&state.viewer, &address, &settings);
  if (result < 0) post_error(element, result, wzvc_net_error());
  return result < 0 ? FALSE : TRUE;
}

/// For the first picture of a connection.
bool begin_video(GstBaseSrc* element, const WzvcPicture& picture,
                 const WzvcDescription& description) {
  SourceState& state = Parts::of(element)->state;
  const GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(element));
  state.offset = GST_CLOCK_DIFF(
      time_of(picture), GST_CLOCK_TIME_IS_VALID(now) ? std::max(now, state.end) : state.end);
  int frames = 0;
  wzvc_viewer_delay_frames(state.viewer, &frames);
  const GstClockTime held = duration_of(frames, picture.video);
  if (state.held.exchange(held) != held)
    gst_element_post_message(GST_ELEMENT(element), gst_message_new_latency(GST_OBJECT(element)));
  state.info = info_of(picture.video, description);
  GstCaps* caps = gst_video_info_to_caps(&state.info);
  const bool is_accepted = gst_base_src_set_caps(element, caps) != 0;
  gst_caps_unref(caps);
  return is_accepted;
}

GstFlowReturn make_buffer(GstBaseSrc* element, const WzvcPicture& picture,
                          const WzvcDescription& description, GstBuffer** buffer) {
  SourceState& state = Parts::of(element)->state;
  const bool is_first = picture.stats.number == 0;
  if (is_first && !begin_video(element, picture, description)) return GST_FLOW_NOT_NEGOTIATED;
  *buffer = gst_buffer_new_allocate(nullptr, state.info.size, nullptr);
  MappedFrame(state.info, *buffer, GST_MAP_WRITE).fill(picture.frame);
  GST_BUFFER_PTS(*buffer) =
      std::max<GstClockTimeDiff>(static_cast<GstClockTimeDiff>(time_of(picture)) + state.offset, 0);
  GST_BUFFER_DURATION(*buffer) = duration_of(1, picture.video);
  state.end = GST_BUFFER_PTS(*buffer) + GST_BUFFER_DURATION(*buffer);
  if (is_first) GST_BUFFER_FLAG_SET(*buffer, GST_BUFFER_FLAG_DISCONT);
  return GST_FLOW_OK;
}

GstFlowReturn create(GstPushSrc* source, GstBuffer** buffer) {
  SourceState& state = Parts::of(source)->state;
  if (state.wants_key.exchange(false)) wzvc_viewer_request_key_frame(state.viewer);
  // The time stamps show the gap that dropped frames leave, so their repeated pictures are left
  // out.
  for (*buffer = nullptr; *buffer == nullptr;) {
    WzvcPicture picture;
    WzvcDescription description;
    const WzvcResult result = wzvc_viewer_pull_picture(state.viewer, &picture, &description);
    if (result < 0) return post_error(source, result, wzvc_net_error());
    if (result != WZVC_OK) return result == WZVC_END ? GST_FLOW_EOS : GST_FLOW_FLUSHING;
    const GstFlowReturn flow = picture.stats.type == WZVC_FRAME_DROPPED
                                   ? GST_FLOW_OK
                                   : make_buffer(&source->parent, picture, description, buffer);
    wzvc_picture_release(&picture);
    if (flow != GST_FLOW_OK) return flow;
  }
  return GST_FLOW_OK;
}

gboolean answer(GstBaseSrc* element, GstQuery* query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
    return GST_BASE_SRC_CLASS(gst_wzvc_src_parent_class)->query(element, query);
  const GstClockTime bound = Parts::read(element).latency * GST_MSECOND;
  gst_query_set_latency(query, TRUE,
                        bound > 0 ? bound : Parts::of(element)->state.held + kUsualLatency,
                        GST_CLOCK_TIME_NONE);
  return TRUE;
}

gboolean handle_event(GstBaseSrc* element, GstEvent* event) {
  if (gst_video_event_is_force_key_unit(event) == 0)
    return GST_BASE_SRC_CLASS(gst_wzvc_src_parent_class)->event(element, event);
  Parts::of(element)->state.wants_key = true;
  return TRUE;
}

gboolean interrupt(GstBaseSrc* element, int is_interrupted) {
  wzvc_viewer_interrupt(Parts::of(element)->state.viewer, is_interrupted);
  return TRUE;
}

}  // namespace
}  // namespace wzvc

static void gst_wzvc_src_init(GstWzvcSrc* self) {
  wzvc::Parts::construct(self);
  gst_base_src_set_live(GST_BASE_SRC(self), TRUE);
  gst_base_src_set_format(GST_BASE_SRC(self), GST_FORMAT_TIME);
}

static void gst_wzvc_src_class_init(GstWzvcSrcClass* klass) {
  using namespace wzvc;
  Parts::install(G_OBJECT_CLASS(klass));
  Properties::install_options(G_OBJECT_CLASS(klass));
  Properties::install_link(G_OBJECT_CLASS(klass));
  GstElementClass* element = GST_ELEMENT_CLASS(klass);
  add_pad(element, GST_PAD_SRC, kRawCaps);
  gst_element_class_set_static_metadata(
      element, "wzvc viewer link", "Source/Network/Video",
      "Decodes video from an encoder, and asks for its bits over TCP", kAuthor);
  klass->parent.create = create;
  GstBaseSrcClass& source = klass->parent.parent_class;
  source.start = start;
  source.stop = [](GstBaseSrc* self) -> gboolean {
    wzvc_viewer_close(&Parts::of(self)->state.viewer);
    return TRUE;
  };
  // The caps are known only with the first picture.
  source.negotiate = [](GstBaseSrc*) -> gboolean { return TRUE; };
  source.query = answer;
  source.event = handle_event;
  source.unlock = [](GstBaseSrc* self) { return interrupt(self, 1); };
  source.unlock_stop = [](GstBaseSrc* self) { return interrupt(self, 0); };
}
