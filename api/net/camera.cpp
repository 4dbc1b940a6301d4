#include <future>
#include <thread>

#include "api/c/encoder_settings.h"
#include "api/net/endpoint.h"
#include "api/transport/dialler.h"
#include "api/transport/live_server.h"
#include "api/views.h"
#include "support/stop.h"

namespace wzvc {
namespace {

/// An encoder that outlives its decoders.
class Camera {
 public:
  Camera(const Endpoint& endpoint, EncoderSetup setup, const VideoDescription& description)
      : setup_(std::move(setup)), extras_(extras_of(setup_, description)) {
    setup_.medium = Medium::kLink;
    const EncoderEnd trial(setup_, extras_);  // Bad settings are refused before anyone connects.
    if (endpoint.dials) {
      peers_ = std::make_unique<Dialler>(endpoint.address, endpoint.key, setup_.timeout,
                                         notices_to(setup_.log));
    } else {
      peers_ = endpoint.listen(setup_.log);
    }
    search();
  }
  ~Camera() {
    is_closing_ = true;
    // The decoder may still have to ask about the last frames.
    for (const Time start = time_now(); server_ && !server_->failure() && !is_interrupted &&
                                        server_->end().frames_delivered() < pushed_ &&
                                        seconds_since(start) < 1;) {
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
  }
  Camera(const Camera&) = delete;
  Camera& operator=(const Camera&) = delete;

  std::atomic<bool> is_interrupted = false;

  bool push(const FrameView& frame) {
    if (!find_decoder()) return has_had_decoder_;
    try {
      if (!server_->push(frame, [this] { return !is_interrupted; })) return false;
      ++pushed_;
    } catch (const DamageError& loss) {
      if (setup_.log)
        setup_.log(LogLevel::kWarning, fmt::format("{}; waiting for another", loss.what()));
      if (server_->end().frames_delivered() > 0) peers_->forget_failures();
      server_.reset();
      search();
    }
    return true;
  }

  bool finish() {
    if (server_) return server_->finish([this] { return !is_interrupted; });
    if (has_had_decoder_)
      fail<DamageError>(ErrorKind::kCutShort, "the video ended while no decoder was there");
    return true;
  }

  /// A new decoder starts with a key frame anyway.
  void force_key_frame() {
    if (server_) server_->end().force_key_frame();
  }

  void set_bitrate(double kbps) {
    server_ ? server_->end().set_bitrate(kbps) : EncoderEnd(setup_, extras_).set_bitrate(kbps);
    bitrate_ = kbps;
  }

 private:
  void search() {
    search_ = std::async(std::launch::async, [this] {
      const auto serve = [this](std::unique_ptr<Connection> connection) {
        return std::make_unique<LiveServer>(std::move(connection), setup_, extras_);
      };
      return wait_for_decoder(*peers_, serve, notices_to(setup_.log),
                              [this] { return !is_closing_; });
    });
  }

  /// Waits only for the first.
  bool find_decoder() {
    if (server_) return true;
    if (!search_.valid()) search();  // The last one has thrown.
    const auto wait = has_had_decoder_ ? std::chrono::milliseconds(0) : kStopCheckInterval;
    while (search_.wait_for(wait) != std::future_status::ready) {
      if (has_had_decoder_ || is_interrupted) return false;
    }
    server_ = search_.get();
    if (bitrate_) server_->end().set_bitrate(*bitrate_);
    has_had_decoder_ = true;
    pushed_ = 0;
    return true;
  }

  EncoderSetup setup_;
  EncoderExtras extras_;
  std::optional<double> bitrate_;
  bool has_had_decoder_ = false;
  int64_t pushed_ = 0;  // To the present decoder.
  std::atomic<bool> is_closing_ = false;
  std::unique_ptr<PeerSource> peers_;
  std::unique_ptr<LiveServer> server_;
  std::future<std::unique_ptr<LiveServer>> search_;  // Last, so that it is waited for first.
};

}  // namespace
}  // namespace wzvc

struct WzvcCamera {
  wzvc::Camera camera;
};

using wzvc::guarded;
using wzvc::last_net_error;
using wzvc::required;

WzvcResult wzvc_camera_open(WzvcCamera** camera, const WzvcAddress* address,
                            const WzvcEncoderSettings* settings,
                            const WzvcDescription* description) {
  return guarded(last_net_error(), [&] {
    required(camera, "camera") = nullptr;
    *camera = new WzvcCamera{{wzvc::Endpoint(required(address, "address")),
                              wzvc::setup_of(required(settings, "settings")),
                              wzvc::description_of(description)}};
  });
}

void wzvc_camera_close(WzvcCamera** camera) {
  if (camera != nullptr) delete std::exchange(*camera, nullptr);
}

WzvcResult wzvc_camera_push(WzvcCamera* camera, const WzvcFrame* frame) {
  return guarded(last_net_error(), [&] {
    return required(camera, "camera").camera.push(wzvc::view_of(required(frame, "frame")))
               ? WZVC_OK
               : WZVC_AGAIN;
  });
}

WzvcResult wzvc_camera_force_key_frame(WzvcCamera* camera) {
  return guarded(last_net_error(), [&] { required(camera, "camera").camera.force_key_frame(); });
}

WzvcResult wzvc_camera_set_bitrate(WzvcCamera* camera, double kbps) {
  return guarded(last_net_error(), [&] { required(camera, "camera").camera.set_bitrate(kbps); });
}

WzvcResult wzvc_camera_finish(WzvcCamera* camera) {
  return guarded(last_net_error(),
                 [&] { return required(camera, "camera").camera.finish() ? WZVC_OK : WZVC_AGAIN; });
}

void wzvc_camera_interrupt(WzvcCamera* camera, int is_interrupted) {
  if (camera != nullptr) camera->camera.is_interrupted = is_interrupted != 0;
}
