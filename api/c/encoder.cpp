#include <utility>

#include "api/c/encoder_settings.h"

using wzvc::guarded;
using wzvc::required;

struct WzvcEncoder {
  wzvc::EncoderEnd end;
  std::vector<uint8_t> lent = {};
};

namespace {

thread_local wzvc::ErrorText last_error = {};

}  // namespace

void wzvc_encoder_default_settings(WzvcEncoderSettings* settings) {
  if (settings == nullptr) return;
  const wzvc::EncoderSetup usual = {};
  *settings = {};
  settings->video = {0, 0, 1, usual.video.rate_numerator, usual.video.rate_denominator};
  settings->preset = "default";
  settings->threads = usual.threads;
  settings->timeout = usual.timeout;
}

WzvcResult wzvc_encoder_open(WzvcEncoder** encoder, const WzvcEncoderSettings* settings) {
  return wzvc_encoder_open_with_description(encoder, settings, nullptr);
}

WzvcResult wzvc_encoder_open_with_description(WzvcEncoder** encoder,
                                              const WzvcEncoderSettings* settings,
                                              const WzvcDescription* description) {
  return guarded(last_error, [&] {
    required(encoder, "encoder") = nullptr;
    *encoder = new WzvcEncoder{wzvc::EncoderEnd::with_description(
        wzvc::setup_of(required(settings, "settings")), wzvc::description_of(description))};
  });
}

void wzvc_encoder_close(WzvcEncoder** encoder) {
  if (encoder != nullptr) delete std::exchange(*encoder, nullptr);
}

WzvcResult wzvc_encoder_push(WzvcEncoder* encoder, const WzvcFrame* frame) {
  return guarded(last_error, [&] {
    const wzvc::FrameView view = wzvc::view_of(required(frame, "frame"));
    return required(encoder, "encoder").end.push(view) ? WZVC_OK : WZVC_AGAIN;
  });
}

WzvcResult wzvc_encoder_force_key_frame(WzvcEncoder* encoder) {
  return guarded(last_error, [&] { required(encoder, "encoder").end.force_key_frame(); });
}

WzvcResult wzvc_encoder_set_bitrate(WzvcEncoder* encoder, double kbps) {
  return guarded(last_error, [&] { required(encoder, "encoder").end.set_bitrate(kbps); });
}

WzvcResult wzvc_encoder_delay_frames(WzvcEncoder* encoder, int* frames) {
  return guarded(last_error, [&] {
    required(frames, "frames") = required(encoder, "encoder").end.delay_frames();
  });
}

WzvcResult wzvc_encoder_latency(WzvcEncoder* encoder, double* seconds) {
  return guarded(last_error, [&] {
    required(seconds, "seconds") = required(encoder, "encoder").end.latency();
  });
}

WzvcResult wzvc_encoder_finish(WzvcEncoder* encoder) {
  return guarded(last_error, [&] { required(encoder, "encoder").end.finish(); });
}

WzvcResult wzvc_encoder_receive(WzvcEncoder* encoder, const uint8_t* bytes, size_t count) {
  return guarded(last_error, [&] {
    if (count > 0) required(encoder, "encoder").end.receive(&required(bytes, "bytes"), count);
  });
}

WzvcResult wzvc_encoder_pull(WzvcEncoder* encoder, const uint8_t** bytes, size_t* count) {
  return guarded(last_error, [&] {
    WzvcEncoder& self = required(encoder, "encoder");
    const bool was_done = self.end.is_done();
    const WzvcResult result = wzvc::lend([&] { return self.end.pull(); }, self.lent, bytes, count);
    return result == WZVC_AGAIN && was_done ? WZVC_END : result;
  });
}

WzvcResult wzvc_encoder_keep_alive(WzvcEncoder* encoder) {
  return guarded(last_error, [&] { required(encoder, "encoder").end.keep_alive(); });
}

const char* wzvc_encoder_error() {
  return last_error.data();
}
