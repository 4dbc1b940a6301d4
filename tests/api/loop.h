#pragma once

#include "api/views.h"
#include "tests/codec/in_memory.h"
#include "wzvc/decoder_end.h"
#include "wzvc/encoder_end.h"

namespace wzvc {

/// The two ends of a link on one thread, with the bytes handed over in pieces.
struct Loop {
  Loop(const EncoderSetup& encoding, const DecoderSetup& decoding, size_t piece_size = 4096)
      : encoder(encoding), decoder(decoding), piece(piece_size) {}

  /// One round trip.
  void carry() {
    const Bytes forward = encoder.pull();
    bytes_to_decoder += forward.size();
    hand_over(forward, decoder);
    while (const auto picture = decoder.pull_picture()) {
      video.push_back(frame_of(picture->frame, format_of(*decoder.video())));
      stats.push_back(picture->stats);
    }
    hand_over(decoder.pull(), encoder);
  }

  /// After each frame, carries bytes until both ends are silent.
  void push(const Frame& frame) {
    while (!encoder.push(view_of(frame))) carry();
    for (size_t before = SIZE_MAX; std::exchange(before, bytes_to_decoder) != bytes_to_decoder;) {
      carry();
    }
  }

  void run(const Video& frames) {
    for (const Frame& frame : frames) push(frame);
    encoder.finish();
    while (!encoder.is_done() || !decoder.is_done()) carry();
  }

  template <class End>
  void hand_over(const Bytes& bytes, End& end) const {
    for (size_t at = 0; at < bytes.size(); at += piece) {
      end.receive(&bytes[at], std::min(piece, bytes.size() - at));
    }
  }

  EncoderEnd encoder;
  DecoderEnd decoder;
  size_t piece;
  size_t bytes_to_decoder = 0;
  Video video;
  std::vector<FrameStats> stats;
};

}  // namespace wzvc
