// wzvcsink: the encoder's end of a live link.

#include <gst/base/gstbasesink.h>

#include <mutex>
#include <utility>

#include "api/gstreamer/elements.h"
#include "api/gstreamer/frames.h"

namespace wzvc {
namespace {

struct SinkState {
  GstVideoInfo info = {};
  WzvcVideo video = {};
  guint bitrate = 0;
  bool has_finished = false;
  GstClockTime first_time = GST_CLOCK_TIME_NONE;
  // unlock() comes from another thread.
  std::mutex mutex;
  WzvcCamera* camera = nullptr;
  bool is_unlocked = false;
};

}  // namespace
}  // namespace wzvc

struct GstWzvcSink {
  GstBaseSink parent;
  wzvc::Properties properties;
  wzvc::SinkState state;
};
struct GstWzvcSinkClass {
  GstBaseSinkClass parent;
};
G_DEFINE_TYPE(GstWzvcSink, gst_wzvc_sink, GST_TYPE_BASE_SINK)  // NOLINT: GLib's macro.

namespace wzvc {
namespace {

using Parts = ElementParts<GstWzvcSink>;

GstFlowReturn checked(GstBaseSink* element, WzvcResult result) {
  return result < 0 ? post_error(element, result, wzvc_net_error()) : GST_FLOW_OK;
}

/// Repeats a call that unlock() interrupts, unless the element is flushing or stopping.
template <class Call>
GstFlowReturn until_done(GstBaseSink* element, const Call& call) {
  WzvcResult result = WZVC_OK;
  while ((result = call()) == WZVC_AGAIN) {
    if (const GstFlowReturn flow = gst_base_sink_wait_preroll(element); flow != GST_FLOW_OK)
      return flow;
  }
  return checked(element, result);
}

gboolean close(GstBaseSink* element) {
  SinkState& state = Parts::of(element)->state;
  std::unique_lock lock(state.mutex);
  WzvcCamera* camera = std::exchange(state.camera, nullptr);
  lock.unlock();
  wzvc_camera_close(&camera);
  return TRUE;
}

bool open(GstBaseSink* element) {
  close(element);
  SinkState& state = Parts::of(element)->state;
  const Properties properties = Parts::read(element);
  OptionList options;
  options.add("link_latency", properties.latency);
  options.add("wall_clock=true");
  const WzvcEncoderSettings settings = encoder_settings(element, properties, state.info, options);
  const WzvcDescription description = description_of(state.info);
  const WzvcAddress address = properties.address();
  state.video = settings.video;
  state.bitrate = properties.bitrate;
  state.has_finished = false;
  state.first_time = GST_CLOCK_TIME_NONE;
  WzvcCamera* camera = nullptr;
  if (checked(element, wzvc_camera_open(&camera, &address, &settings, &description)) != GST_FLOW_OK)
    return false;
  const std::lock_guard lock(state.mutex);
  state.camera = camera;
  wzvc_camera_interrupt(camera, state.is_unlocked ? 1 : 0);
  return true;
}

/// Other video needs a new connection.
gboolean set_caps(GstBaseSink* element, GstCaps* caps) {
  SinkState& state = Parts::of(element)->state;
  GstVideoInfo info;
  if (gst_video_info_from_caps(&info, caps) == 0) return FALSE;
  if (state.camera != nullptr && gst_video_info_is_equal(&info, &state.info) != 0) return TRUE;
  state.info = info;
  return open(element) ? TRUE : FALSE;
}

/// Every frame has a time stamp, because a new decoder may start at any of them. The clock's time
/// goes on over a seek.
int64_t timestamp_of(GstBaseSink* element, GstBuffer* buffer) {
  SinkState& state = Parts::of(element)->state;
  if (element->segment.format != GST_FORMAT_TIME || !GST_BUFFER_PTS_IS_VALID(buffer))
    return WZVC_NO_TIMESTAMP;
  const GstClockTime running =
      gst_segment_to_running_time(&element->segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer));
  if (!GST_CLOCK_TIME_IS_VALID(running)) return WZVC_NO_TIMESTAMP;
  const GstClockTime time = running + gst_element_get_base_time(GST_ELEMENT(element));
  if (!GST_CLOCK_TIME_IS_VALID(state.first_time)) state.first_time = time;
  return std::max<GstClockTimeDiff>(GST_CLOCK_DIFF(state.first_time, time), 0) / GST_USECOND;
}

GstFlowReturn render(GstBaseSink* element, GstBuffer* buffer) {
  SinkState& state = Parts::of(element)->state;
  if (state.camera == nullptr) return GST_FLOW_NOT_NEGOTIATED;
  if (state.has_finished && !open(element)) return GST_FLOW_ERROR;
  const guint bitrate = Parts::read(element).bitrate;
  if (std::exchange(state.bitrate, bitrate) != bitrate &&
      checked(element, wzvc_camera_set_bitrate(state.camera, bitrate)) != GST_FLOW_OK) {
    return GST_FLOW_ERROR;
  }
  const MappedFrame mapped(state.info, buffer, GST_MAP_READ);
  const WzvcFrame view = mapped.view(timestamp_of(element, buffer));
  return until_done(element, [&] { return wzvc_camera_push(state.camera, &view); });
}

/// The base class calls this for each event that keeps its place among the buffers.
GstFlowReturn wait_event(GstBaseSink* element, GstEvent* event) {
  SinkState& state = Parts::of(element)->state;
  const GstFlowReturn flow =
      GST_BASE_SINK_CLASS(gst_wzvc_sink_parent_class)->wait_event(element, event);
  if (flow != GST_FLOW_OK || state.camera == nullptr || GST_EVENT_TYPE(event) != GST_EVENT_EOS)
    return flow;
  state.has_finished = true;
  return until_done(element, [&] { return wzvc_camera_finish(state.camera); });
}

gboolean handle_event(GstBaseSink* element, GstEvent* event) {
  const SinkState& state = Parts::of(element)->state;
  const bool needs_key = gst_video_event_is_force_key_unit(event) != 0 ||
                         GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP;
  const bool is_serialised =
      (gst_event_type_get_flags(GST_EVENT_TYPE(event)) & GST_EVENT_TYPE_SERIALIZED) != 0;
  if (needs_key && is_serialised && state.camera != nullptr)
    wzvc_camera_force_key_frame(state.camera);
  return GST_BASE_SINK_CLASS(gst_wzvc_sink_parent_class)->event(element, event);
}

gboolean set_unlocked(GstBaseSink* element, bool is_unlocked) {
  SinkState& state = Parts::of(element)->state;
  const std::lock_guard lock(state.mutex);
  state.is_unlocked = is_unlocked;
  wzvc_camera_interrupt(state.camera, is_unlocked ? 1 : 0);
  return TRUE;
}

}  // namespace
}  // namespace wzvc

static void gst_wzvc_sink_init(GstWzvcSink* self) {
  wzvc::Parts::construct(self);
}

static void gst_wzvc_sink_class_init(GstWzvcSinkClass* klass) {
  using namespace wzvc;
  Parts::install(G_OBJECT_CLASS(klass));
  Properties::install_encoding(G_OBJECT_CLASS(klass));
  Properties::install_options(G_OBJECT_CLASS(klass));
  Properties::install_link(G_OBJECT_CLASS(klass));
  GstElementClass* element = GST_ELEMENT_CLASS(klass);
  add_pad(element, GST_PAD_SINK, kRawCaps);
  gst_element_class_set_static_metadata(
      element, "wzvc camera link", "Sink/Network/Video",
      "Encodes video for a decoder that asks for its bits over TCP", kAuthor);
  GstBaseSinkClass& sink = klass->parent;
  sink.stop = close;
  sink.set_caps = set_caps;
  sink.render = render;
  sink.event = handle_event;
  sink.wait_event = wait_event;
  sink.unlock = [](GstBaseSink* self) { return set_unlocked(self, true); };
  sink.unlock_stop = [](GstBaseSink* self) { return set_unlocked(self, false); };
  sink.propose_allocation = [](GstBaseSink*, GstQuery* query) -> gboolean {
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);  // Any strides will do.
    return TRUE;
  };
}
