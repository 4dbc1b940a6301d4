#pragma once

#include <memory>
#include <vector>

#include "wzvc/ends.h"

namespace wzvc {

struct EncoderSetup {
  VideoInfo video;
  std::string preset = "default";
  Options options = {};
  Medium medium = Medium::kLink;
  /// With more than 1, it starts threads, and adds a mini-GOP of delay.
  int threads = 1;
  /// In seconds, on a link: keep_alive() gives up on a decoder that is silent for so long.
  double timeout = 30;

  // Each of these may be empty. They are called from within this end's own calls.
  Send send = {};  // Takes the place of pull().
  /// Told of each frame: on a link once the decoder is done with it, and else once it is coded.
  std::function<void(const FrameStats&)> on_frame = {};
  Log log = {};
};

struct EncoderExtras;

/// The encoder, with the state of its side of the feedback loop. It takes and gives bytes, owns no
/// socket, and never waits. One thread may push() and finish() while another makes the other calls,
/// so that requests are answered while a frame is coded. Faults are thrown as an Exception.
class WZVC_API EncoderEnd {
 public:
  explicit EncoderEnd(const EncoderSetup& setup);
  static EncoderEnd with_description(const EncoderSetup& setup,
                                     const VideoDescription& description);
  /// For wzenc. Its second argument is no part of the installed interface.
  EncoderEnd(const EncoderSetup& setup, const EncoderExtras& extras);
  ~EncoderEnd();
  EncoderEnd(EncoderEnd&&) noexcept;
  EncoderEnd& operator=(EncoderEnd&&) noexcept;

  /// Whether push() would take a frame. On a link it takes none until the decoder has greeted, or
  /// while the decoder is 64 frames (or two mini-GOPs) behind, which bounds the memory. If the
  /// decoder has asked for a latency, it takes every frame, and drops those that would be late.
  bool has_room() const;
  /// Reads the frame in place, and keeps no pointer to it. False if there is no room: then try
  /// again after receive(), or drop the frame.
  [[nodiscard]] bool push(const FrameView& frame);
  /// Makes the next frame that is coded a key frame, from which the video decodes alone.
  void force_key_frame();
  /// Changes the setting `bitrate`, in kbit/s, from the next mini-GOP on. 0 ends the rate control.
  void set_bitrate(double kbps);
  /// Ends the video. On a link, go on carrying bytes until is_done().
  void finish();

  /// Bytes from the decoder, in pieces of any size.
  void receive(const uint8_t* bytes, std::size_t count);
  /// The bytes made since the last call: for the decoder, or for the file.
  std::vector<uint8_t> pull();
  /// Call it a few times in each time-out on a link that may fall silent. It sends a keep-alive
  /// message when one is due, and throws if the decoder has timed out.
  void keep_alive();

  /// Whether the decoder has greeted. A file needs no greeting.
  bool has_begun() const;
  /// The most later frames that a frame may wait for before it is coded.
  int delay_frames() const;
  /// The delay that the decoder has asked for, in seconds; 0 for no bound. With one, push frames
  /// at the video's own pace, and call keep_alive() about once for each frame.
  double latency() const;
  /// How many frames the decoder is done with, or the file has. Dropped frames count too.
  int64_t frames_delivered() const;
  /// Whether the decoder has the whole video, or the file's last byte has been made.
  bool is_done() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace wzvc
