#include <utility>

#include "api/c/boundary.h"
#include "wzvc/decoder_end.h"

using wzvc::guarded;
using wzvc::required;

struct WzvcDecoder {
  wzvc::DecoderEnd end;
  std::vector<uint8_t> lent = {};
  std::vector<uint8_t> lent_stream = {};
};

namespace {

using Owner = std::shared_ptr<const void>;

thread_local wzvc::ErrorText last_error = {};

wzvc::DecoderSetup setup_of(const WzvcDecoderSettings& settings) {
  wzvc::DecoderSetup setup = {.options = wzvc::options_of(settings.options),
                              .medium = wzvc::medium_of(settings.medium),
                              .threads = settings.threads,
                              .timeout = settings.timeout,
                              .keep_stream = settings.keep_stream != 0,
                              .conceal = settings.conceal != 0,
                              .log = wzvc::log_of(settings.log, settings.cookie)};
  if (settings.wake != nullptr) setup.wake = [settings] { settings.wake(settings.cookie); };
  return setup;
}

}  // namespace

void wzvc_decoder_default_settings(WzvcDecoderSettings* settings) {
  if (settings == nullptr) return;
  *settings = {};
  settings->timeout = wzvc::DecoderSetup().timeout;
}

WzvcResult wzvc_decoder_open(WzvcDecoder** decoder, const WzvcDecoderSettings* settings) {
  return guarded(last_error, [&] {
    required(decoder, "decoder") = nullptr;
    *decoder = new WzvcDecoder{wzvc::DecoderEnd(setup_of(required(settings, "settings")))};
  });
}

void wzvc_decoder_close(WzvcDecoder** decoder) {
  if (decoder != nullptr) delete std::exchange(*decoder, nullptr);
}

WzvcResult wzvc_decoder_receive(WzvcDecoder* decoder, const uint8_t* bytes, size_t count) {
  return guarded(last_error, [&] {
    if (count > 0) required(decoder, "decoder").end.receive(&required(bytes, "bytes"), count);
  });
}

WzvcResult wzvc_decoder_end_input(WzvcDecoder* decoder) {
  return guarded(last_error, [&] { required(decoder, "decoder").end.end_input(); });
}

WzvcResult wzvc_decoder_pull(WzvcDecoder* decoder, const uint8_t** bytes, size_t* count) {
  return guarded(last_error, [&] {
    WzvcDecoder& self = required(decoder, "decoder");
    return wzvc::lend([&] { return self.end.pull(); }, self.lent, bytes, count);
  });
}

WzvcResult wzvc_decoder_pull_stream(WzvcDecoder* decoder, const uint8_t** bytes, size_t* count) {
  return guarded(last_error, [&] {
    WzvcDecoder& self = required(decoder, "decoder");
    return wzvc::lend([&] { return self.end.pull_stream(); }, self.lent_stream, bytes, count);
  });
}

WzvcResult wzvc_decoder_keep_alive(WzvcDecoder* decoder) {
  return guarded(last_error, [&] { required(decoder, "decoder").end.keep_alive(); });
}

WzvcResult wzvc_decoder_request_key_frame(WzvcDecoder* decoder) {
  return guarded(last_error, [&] { required(decoder, "decoder").end.request_key_frame(); });
}

WzvcResult wzvc_decoder_pull_picture(WzvcDecoder* decoder, WzvcPicture* picture) {
  return guarded(last_error, [&] {
    required(picture, "picture") = {};
    wzvc::DecoderEnd& end = required(decoder, "decoder").end;
    const std::optional<wzvc::DecodedPicture> next = end.pull_picture();
    if (!next) return end.is_done() ? WZVC_END : WZVC_AGAIN;
    const wzvc::VideoInfo video = *end.video();
    const auto& [y, u, v, timestamp] = next->frame;
    *picture = {.video = {video.width, video.height, video.colour ? 1 : 0, video.rate_numerator,
                          video.rate_denominator},
                .frame = {{y.samples, u.samples, v.samples},
                          {y.stride, u.stride, v.stride},
                          timestamp.value_or(WZVC_NO_TIMESTAMP)},
                .stats = wzvc::stats_for_c(next->stats),
                .owner = new Owner(next->owner)};
    return WZVC_OK;
  });
}

void wzvc_picture_release(WzvcPicture* picture) {
  if (picture != nullptr) delete static_cast<Owner*>(std::exchange(*picture, {}).owner);
}

const char* wzvc_decoder_error() {
  return last_error.data();
}
