#pragma once

#include <memory>
#include <vector>

#include "wzvc/ends.h"

namespace wzvc {

struct DecodedPicture {
  FrameView frame;  // Valid as long as `owner`, or any copy of it.
  FrameStats stats;
  std::shared_ptr<const void> owner;
};

/// A decoded frame that a Wyner-Ziv frame is predicted from.
struct ReferenceView {
  int64_t number = 0;
  PlaneView luma;
};

/// Writes the luma side information of frame `number` to `guess`, row by row with no gaps.
/// `references` holds the earlier reference and then, except for a P frame, the later one.
using SideInformation =
    std::function<void(int64_t number, const std::vector<ReferenceView>& references, float* guess)>;

struct DecoderSetup {
  static constexpr int kEveryCore = -1;

  /// These override the decoder settings of the video's preset. On a link, {"latency", "250"}
  /// bounds the delay from the encoder's push() to the picture, in milliseconds.
  Options options = {};
  Medium medium = Medium::kLink;
  /// With 0 it starts no thread, and pull_picture() does the work, one frame at a time. With
  /// threads, the frames of a mini-GOP wait for their answers concurrently.
  int threads = 0;
  /// In seconds, on a link: keep_alive() gives up on an encoder that is silent for so long.
  double timeout = 30;
  bool keep_stream = false;  // For pull_stream().
  /// In a file: go on after damage from the next intact key frame. The error is thrown at the end.
  bool conceal = false;

  // Each of these may be empty. With threads, the first three run on the decoder's threads.
  Send send = {};  // Takes the place of pull().
  /// For a file, takes the place of receive(). Returns how many bytes it gave: 0 only at the end.
  std::function<std::size_t(uint8_t* bytes, std::size_t most)> read = {};
  /// With threads: says that pull_picture() has something to do. It must not call this end.
  std::function<void()> wake = {};
  Log log = {};  // Called from pull_picture().
  /// Takes the place of the decoder's own luma side information. Called from pull_picture(), out of
  /// which its exceptions come. The received stream then replays only with the same function.
  SideInformation side_information = {};
};

/// Another camera's decoded video of the same scene, from which the decoder makes better side
/// information. Only its luma is used, and it may have another size and frame rate.
struct View {
  VideoInfo video;
  /// Sets `frame` to the next one, which must stay valid until the next call. Returns false if
  /// there is none, or none yet. With threads it runs on the decoder's threads.
  std::function<bool(FrameView& frame)> next;
};

struct DecoderExtras;

/// The decoder, with the state of its side of the feedback loop. It takes and gives bytes, owns no
/// socket, and waits only in wait(). One thread may pull pictures while another makes the other
/// calls. Faults are thrown as an Exception.
class WZVC_API DecoderEnd {
 public:
  explicit DecoderEnd(const DecoderSetup& setup);
  /// The received stream then replays only with the same views, in the same order.
  static DecoderEnd with_views(const DecoderSetup& setup, const std::vector<View>& views);
  /// For wzdec. Its second argument is no part of the installed interface.
  DecoderEnd(const DecoderSetup& setup, const DecoderExtras& extras);
  ~DecoderEnd();
  DecoderEnd(DecoderEnd&&) noexcept;
  DecoderEnd& operator=(DecoderEnd&&) noexcept;

  /// Bytes from the encoder or the file, in pieces of any size. pull_picture() throws their faults.
  void receive(const uint8_t* bytes, std::size_t count);
  /// Says that no more bytes will come. `why` goes into the message if a link ends too soon.
  void end_input(const std::string& why = "it closed the connection");
  /// The bytes for the encoder that were made since the last call.
  std::vector<uint8_t> pull();
  /// Call it a few times in each time-out on a link that may fall silent. It sends a keep-alive
  /// message when one is due, and ends the input if the encoder has timed out.
  void keep_alive();

  /// Asks an encoder of protocol 3 or later for a key frame, from which the video decodes alone.
  void request_key_frame();

  /// The next picture, if it is ready or can be decoded from the bytes that are here. Damage is
  /// thrown once every picture before it has been pulled. Call pull() after it.
  std::optional<DecodedPicture> pull_picture();
  /// With threads: waits until pull_picture() has something to do, the video is over, or a file
  /// needs receive(). False if `seconds` pass first.
  bool wait(double seconds);
  /// Whether every picture has been pulled.
  bool is_done() const;

  /// Known before the first picture is.
  std::optional<VideoInfo> video() const;
  /// Known when video() is.
  VideoDescription description() const;
  /// The most later frames that a picture may wait for, at both ends together. Known when video()
  /// is.
  int delay_frames() const;
  /// The bytes of the received stream, the compressed video, made since the last call.
  std::vector<uint8_t> pull_stream();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace wzvc
