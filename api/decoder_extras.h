#pragma once

#include <functional>

#include "codec/decoder/sequence_decoder.h"
#include "codec/format/excerpt_reader.h"
#include "wzvc/decoder_end.h"

namespace wzvc {

/// What wzdec needs of a DecoderEnd beyond the installed interface. Each may be empty, and is
/// called from the decoder's threads.
struct DecoderExtras {
  std::string input_name = "the input";  // For messages.
  /// Takes the place of the setup's options.
  std::function<void(Settings&)> override_settings = {};
  /// Called once the header has come. It may set an observer.
  std::function<void(const FileHeader&, DecodeOptions&)> begin = {};
  /// Called with the bits that crossed the channel for each mini-GOP.
  std::function<void(const MiniGop&)> received = {};
  /// Wraps the channel that the decoder reads from.
  std::function<std::unique_ptr<FeedbackChannel>(FeedbackChannel&)> wrap = {};
  std::vector<ViewReader> views = {};
  /// These two are called from pull_picture(). The first takes the place of the setup's function.
  std::function<ExternalPicture(const FrameRecord&, const References&)> side_information = {};
  std::function<void(const FrameRecord&, NoiseQuery&)> noise_model = {};
  Excerpt excerpt = {};  // Of a file. Pictures from before and after it come out too.
  /// Video without feedback goes only to `received`, and gives no pictures.
  bool only_copies = false;
  int64_t segment = 0;  // On a link, as in Terms.
  /// On a link: makes a live encoder say something twice a second, so that a dead one shows soon.
  bool pings = false;
};

std::vector<ViewReader> readers_of(const std::vector<View>& views);

/// What a DecodedPicture's owner holds.
struct PictureDetails {
  Frame frame;
  FrameReport report;
};

inline const PictureDetails& details_of(const DecodedPicture& picture) {
  return *static_cast<const PictureDetails*>(picture.owner.get());
}

}  // namespace wzvc
