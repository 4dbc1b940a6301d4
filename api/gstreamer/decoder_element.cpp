// wzvcdec. Its input is the bytes of one file or of several, in pieces of any size.

#include <gst/base/gstadapter.h>

#include <algorithm>
#include <array>
#include <utility>

#include "api/gstreamer/elements.h"
#include "api/gstreamer/frames.h"

namespace wzvc {
namespace {

/// The base class makes a frame only while bytes are left in its adapter. Every frame has at least
/// one byte, so this many bytes stay there after they have been decoded: more than a decoder holds
/// frames.
constexpr size_t kKeptBytes = 1024;
// The framing of a file; see docs/reference/file-formats.md.
constexpr size_t kSignatureSize = 4;
constexpr size_t kCheckSize = 4;
constexpr size_t kLongestLength = 5;

struct DecoderState {
  WzvcDecoder* decoder = nullptr;  // Null between files.
  size_t fed = 0;            // The bytes at the adapter's front that the decoder has been given.
  WzvcPicture picture = {};  // From parse() to handle_frame().
  GstClockTime start = 0;    // Of this file.
  GstClockTime end = 0;      // Of the last picture.
  GstVideoInfo info = {};
};

}  // namespace
}  // namespace wzvc

struct GstWzvcDec {
  GstVideoDecoder parent;
  wzvc::Properties properties;
  wzvc::DecoderState state;
};
struct GstWzvcDecClass {
  GstVideoDecoderClass parent;
};
G_DEFINE_TYPE(GstWzvcDec, gst_wzvc_dec, GST_TYPE_VIDEO_DECODER)  // NOLINT: GLib's macro.

namespace wzvc {
namespace {

using Parts = ElementParts<GstWzvcDec>;

GstFlowReturn checked(GstVideoDecoder* element, WzvcResult result) {
  return result < 0 ? post_error(element, result, wzvc_decoder_error()) : GST_FLOW_OK;
}

GstFlowReturn open(GstVideoDecoder* element, GstAdapter* adapter) {
  DecoderState& state = Parts::of(element)->state;
  OptionList options;
  options.add(Parts::read(element).options);
  WzvcDecoderSettings settings;
  wzvc_decoder_default_settings(&settings);
  settings.options = options.pointers();
  settings.medium = WZVC_MEDIUM_FILE;
  settings.cookie = element;
  settings.log = log_to_bus;
  guint64 distance = 0;
  const GstClockTime pts = gst_adapter_prev_pts_at_offset(adapter, state.fed, &distance);
  state.start = GST_CLOCK_TIME_IS_VALID(pts) && distance == 0 ? pts : state.end;
  return checked(element, wzvc_decoder_open(&state.decoder, &settings));
}

struct Piece {
  size_t size = 0;  // 0 if too few bytes are there to tell.
  bool ends_file = false;
};

/// The chunk that starts `offset` bytes into the adapter.
Piece next_chunk(GstAdapter* adapter, size_t offset) {
  std::array<uint8_t, kLongestLength + 1> head = {};
  if (gst_adapter_available(adapter) < offset + head.size()) return {};
  gst_adapter_copy(adapter, head.data(), offset, head.size());
  size_t length = 0;
  size_t used = 0;
  do {
    length |= size_t{head[used] & 127U} << (7 * used);
  } while (head[used++] >= 128 && used < kLongestLength);
  return {used + length + kCheckSize, head[0] == 1 && head[1] == 0};
}

/// Gives the decoder the next chunk.
GstFlowReturn feed(GstVideoDecoder* element, GstAdapter* adapter, bool at_end) {
  DecoderState& state = Parts::of(element)->state;
  const size_t left = gst_adapter_available(adapter) - state.fed;
  if (state.decoder == nullptr && left == 0) return GST_VIDEO_DECODER_FLOW_NEED_DATA;
  Piece piece = state.decoder == nullptr ? Piece{kSignatureSize} : next_chunk(adapter, state.fed);
  if (piece.size == 0 || piece.size > left) {
    if (!at_end) return GST_VIDEO_DECODER_FLOW_NEED_DATA;
    piece = {left, true};  // The decoder will say that it is cut short.
  }
  GstFlowReturn flow = state.decoder == nullptr ? open(element, adapter) : GST_FLOW_OK;
  std::vector<uint8_t> bytes(piece.size);
  if (piece.size > 0) gst_adapter_copy(adapter, bytes.data(), state.fed, piece.size);
  state.fed += piece.size;
  if (flow == GST_FLOW_OK)
    flow = checked(element, wzvc_decoder_receive(state.decoder, bytes.data(), bytes.size()));
  if (flow == GST_FLOW_OK && piece.ends_file)
    flow = checked(element, wzvc_decoder_end_input(state.decoder));
  return flow;
}

GstFlowReturn parse(GstVideoDecoder* element, GstVideoCodecFrame* /*frame*/, GstAdapter* adapter,
                    gboolean at_end) {
  DecoderState& state = Parts::of(element)->state;
  // The base class empties the adapter after it has drained the decoder.
  state.fed = std::min(state.fed, gst_adapter_available(adapter));
  while (true) {
    const WzvcResult result = state.decoder != nullptr
                                  ? wzvc_decoder_pull_picture(state.decoder, &state.picture)
                                  : WZVC_AGAIN;
    if (result < 0) return checked(element, result);
    if (result == WZVC_OK) break;
    if (result == WZVC_END) wzvc_decoder_close(&state.decoder);
    if (const GstFlowReturn flow = feed(element, adapter, at_end != 0); flow != GST_FLOW_OK)
      return flow;
  }
  const size_t taken =
      state.fed > kKeptBytes ? state.fed - kKeptBytes : std::min<size_t>(state.fed, 1);
  gst_video_decoder_add_to_frame(element, static_cast<int>(taken));
  state.fed -= taken;
  return gst_video_decoder_have_frame(element);
}

bool negotiate(GstVideoDecoder* element, const WzvcVideo& video) {
  DecoderState& state = Parts::of(element)->state;
  WzvcDescription description;
  wzvc_decoder_description(state.decoder, &description);
  const GstVideoInfo info = info_of(video, description);
  if (state.info.finfo != nullptr && gst_video_info_is_equal(&info, &state.info) != 0) return true;
  state.info = info;
  GstVideoCodecState* output = gst_video_decoder_set_output_state(
      element, GST_VIDEO_INFO_FORMAT(&info), info.width, info.height, nullptr);
  output->info = info;
  gst_video_codec_state_unref(output);
  int frames = 0;
  wzvc_decoder_delay_frames(state.decoder, &frames);
  gst_video_decoder_set_latency(element, duration_of(frames, video), duration_of(frames, video));
  return gst_video_decoder_negotiate(element) != 0;
}

GstFlowReturn handle_frame(GstVideoDecoder* element, GstVideoCodecFrame* frame) {
  DecoderState& state = Parts::of(element)->state;
  const WzvcPicture& picture = state.picture;
  GstFlowReturn flow = negotiate(element, picture.video)
                           ? gst_video_decoder_allocate_output_frame(element, frame)
                           : GST_FLOW_NOT_NEGOTIATED;
  if (flow == GST_FLOW_OK &&
      !MappedFrame(state.info, frame->output_buffer, GST_MAP_WRITE).fill(picture.frame))
    flow = post_error(element, WZVC_ERROR_OTHER, "the output buffer cannot be written");
  frame->pts = frame->dts = state.start + time_of(picture);
  frame->duration = duration_of(1, picture.video);
  state.end = frame->pts + frame->duration;
  wzvc_picture_release(&state.picture);
  if (flow == GST_FLOW_OK) return gst_video_decoder_finish_frame(element, frame);
  gst_video_decoder_release_frame(element, frame);
  return flow;
}

gboolean reset(GstVideoDecoder* element) {
  DecoderState& state = Parts::of(element)->state;
  wzvc_picture_release(&state.picture);
  wzvc_decoder_close(&state.decoder);
  state = {};
  return TRUE;
}

}  // namespace
}  // namespace wzvc

static void gst_wzvc_dec_init(GstWzvcDec* self) {
  wzvc::Parts::construct(self);
  gst_video_decoder_set_packetized(&self->parent, FALSE);
}

static void gst_wzvc_dec_class_init(GstWzvcDecClass* klass) {
  using namespace wzvc;
  Parts::install(G_OBJECT_CLASS(klass));
  Properties::install_options(G_OBJECT_CLASS(klass));
  GstElementClass* element = GST_ELEMENT_CLASS(klass);
  add_pad(element, GST_PAD_SINK, kCodedCaps);
  add_pad(element, GST_PAD_SRC, kRawCaps);
  gst_element_class_set_static_metadata(element, "wzvc decoder", "Codec/Decoder/Video",
                                        "Decodes a wzvc buffer or received stream", kAuthor);
  GstVideoDecoderClass& decoder = klass->parent;
  decoder.stop = decoder.flush = reset;
  decoder.parse = parse;
  decoder.handle_frame = handle_frame;
}
