#include <utility>

#include "api/c/decoder_settings.h"

using wzvc::guarded;
using wzvc::required;

struct WzvcDecoder {
  wzvc::DecoderEnd end;
  std::vector<uint8_t> lent = {};
  std::vector<uint8_t> lent_stream = {};
};

namespace {

thread_local wzvc::ErrorText last_error = {};

}  // namespace

void wzvc_decoder_default_settings(WzvcDecoderSettings* settings) {
  if (settings == nullptr) return;
  *settings = {};
  settings->timeout = wzvc::DecoderSetup().timeout;
}

WzvcResult wzvc_decoder_open(WzvcDecoder** decoder, const WzvcDecoderSettings* settings) {
  return wzvc_decoder_open_with_views(decoder, settings, nullptr, 0);
}

WzvcResult wzvc_decoder_open_with_views(WzvcDecoder** decoder, const WzvcDecoderSettings* settings,
                                        const WzvcView* views, size_t count) {
  return guarded(last_error, [&] {
    required(decoder, "decoder") = nullptr;
    std::vector<wzvc::View> own;
    for (size_t k = 0; k < count; ++k) {
      const WzvcView view = (&required(views, "views"))[k];
      required(view.next, "next");
      own.push_back({wzvc::video_of(view.video), [view](wzvc::FrameView& frame) {
                       WzvcFrame given = {{}, {}, WZVC_NO_TIMESTAMP};
                       if (view.next(view.cookie, &given) == 0) return false;
                       frame = wzvc::view_of(given);
                       return true;
                     }});
    }
    *decoder = new WzvcDecoder{
        wzvc::DecoderEnd::with_views(wzvc::setup_of(required(settings, "settings")), own)};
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
    *picture = wzvc::picture_for_c(*next, *end.video());
    return WZVC_OK;
  });
}

WzvcResult wzvc_decoder_description(WzvcDecoder* decoder, WzvcDescription* description) {
  return guarded(last_error, [&] {
    required(description, "description") =
        wzvc::description_for_c(required(decoder, "decoder").end.description());
  });
}

WzvcResult wzvc_decoder_delay_frames(WzvcDecoder* decoder, int* frames) {
  return guarded(last_error, [&] {
    required(frames, "frames") = required(decoder, "decoder").end.delay_frames();
  });
}

void wzvc_picture_release(WzvcPicture* picture) {
  if (picture != nullptr)
    delete static_cast<wzvc::PictureOwner*>(std::exchange(*picture, {}).owner);
}

const char* wzvc_decoder_error() {
  return last_error.data();
}
