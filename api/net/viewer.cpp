#include "api/c/decoder_settings.h"
#include "api/net/endpoint.h"
#include "api/transport/camera_port.h"
#include "api/transport/decoder_feed.h"
#include "api/transport/dialler.h"
#include "link/receiver.h"
#include "support/stop.h"

namespace wzvc {
namespace {

/// A decoder that outlives its connections.
class Viewer {
 public:
  Viewer(const Endpoint& endpoint, DecoderSetup setup) : setup_(std::move(setup)) {
    setup_.medium = Medium::kLink;
    setup_.keep_stream = false;
    if (setup_.threads == 0) setup_.threads = DecoderSetup::kEveryCore;
    const DecoderEnd trial(setup_);  // Bad settings are refused before anyone connects.
    if (endpoint.dials) {
      dialler_.emplace(endpoint.address, endpoint.key, setup_.timeout, notices_to(setup_.log));
    } else {
      port_.emplace(endpoint.listen(setup_.log), setup_.timeout, notices_to(setup_.log));
    }
  }

  std::atomic<bool> is_interrupted = false;

  /// Null if there is no connection.
  DecoderEnd* end() { return feed_ ? &feed_->end() : nullptr; }

  /// Nothing at the end, or if it is interrupted.
  std::optional<DecodedPicture> next() {
    const GoesOn goes_on = [this] { return !is_interrupted; };
    while (goes_on()) {
      try {
        if (feed_) return note(feed_->next(goes_on));
        if (auto connection = port_ ? port_->next(goes_on) : dialler_->accept(kStopCheckInterval))
          feed_ = std::make_unique<DecoderFeed>(std::move(connection), setup_,
                                                DecoderExtras{.pings = port_.has_value()});
      } catch (const Error& error) {
        const std::string_view why = error.what();
        if (!why.starts_with(kLostEncoder) || why.find(kWrongKey) != std::string_view::npos) throw;
        if (setup_.log) setup_.log(LogLevel::kWarning, fmt::format("{}; waiting for it", why));
        feed_.reset();
      }
    }
    return std::nullopt;
  }

 private:
  std::optional<DecodedPicture> note(std::optional<DecodedPicture> picture) {
    if (picture && dialler_) dialler_->forget_failures();
    return picture;
  }

  DecoderSetup setup_;
  std::optional<Dialler> dialler_;
  std::optional<CameraPort> port_;
  std::unique_ptr<DecoderFeed> feed_;
};

}  // namespace
}  // namespace wzvc

struct WzvcViewer {
  wzvc::Viewer viewer;
};

using wzvc::guarded;
using wzvc::last_net_error;
using wzvc::required;

WzvcResult wzvc_viewer_open(WzvcViewer** viewer, const WzvcAddress* address,
                            const WzvcDecoderSettings* settings) {
  return guarded(last_net_error(), [&] {
    required(viewer, "viewer") = nullptr;
    *viewer = new WzvcViewer{{wzvc::Endpoint(required(address, "address")),
                              wzvc::setup_of(required(settings, "settings"))}};
  });
}

void wzvc_viewer_close(WzvcViewer** viewer) {
  if (viewer != nullptr) delete std::exchange(*viewer, nullptr);
}

WzvcResult wzvc_viewer_pull_picture(WzvcViewer* viewer, WzvcPicture* picture,
                                    WzvcDescription* description) {
  return guarded(last_net_error(), [&] {
    required(picture, "picture") = {};
    wzvc::Viewer& self = required(viewer, "viewer").viewer;
    const std::optional<wzvc::DecodedPicture> next = self.next();
    const wzvc::DecoderEnd* end = self.end();
    if (!next) return end != nullptr && end->is_done() ? WZVC_END : WZVC_AGAIN;
    if (description != nullptr) *description = wzvc::description_for_c(end->description());
    *picture = wzvc::picture_for_c(*next, *end->video());
    return WZVC_OK;
  });
}

WzvcResult wzvc_viewer_delay_frames(WzvcViewer* viewer, int* frames) {
  return guarded(last_net_error(), [&] {
    const wzvc::DecoderEnd* end = required(viewer, "viewer").viewer.end();
    required(frames, "frames") = end != nullptr ? end->delay_frames() : 0;
  });
}

WzvcResult wzvc_viewer_request_key_frame(WzvcViewer* viewer) {
  return guarded(last_net_error(), [&] {
    if (wzvc::DecoderEnd* end = required(viewer, "viewer").viewer.end()) end->request_key_frame();
  });
}

void wzvc_viewer_interrupt(WzvcViewer* viewer, int is_interrupted) {
  if (viewer != nullptr) viewer->viewer.is_interrupted = is_interrupted != 0;
}
