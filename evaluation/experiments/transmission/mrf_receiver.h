#pragma once

#include <functional>
#include <optional>

#include "evaluation/experiments/transmission/noisy_link.h"
#include "slepianwolf/priors/field_weights.h"

namespace wzvc {

/// The LLRs of a picture: eight for each pixel, lowest bit plane first.
using LlrPicture = std::vector<float>;

/// The picture whose bits have the signs of `a` + `b`.
Plane decide_picture(const LlrPicture& a, const LlrPicture& b, int width, int height);

/// For each pixel of `picture`, the index of its temporal neighbour in `earlier`: a full search for
/// each block of 16x16, by the mean absolute difference.
std::vector<uint32_t> find_temporal_neighbours(const Plane& picture, const Plane& earlier);

/// One picture as the source decoder sees it.
struct FieldPicture {
  /// The hard decisions so far, for estimating motion and weights.
  Plane decisions;
  /// In: the channel decoder's extrinsic LLRs.
  LlrPicture from_channel;
  /// Out: the source decoder's, and the part of them that came from the other picture.
  LlrPicture from_source;
  LlrPicture temporal;
};

/// Estimates motion and weights, and runs the source decoder on a picture and, if there is one,
/// the picture before it. Each is the other's temporal neighbour.
void decode_field(Neighbourhood neighbourhood, FieldPicture& current, FieldPicture* earlier);

struct ReceiverOptions {
  /// With no neighbours, the receiver is BCJR alone.
  Neighbourhood neighbourhood;
  int iterations = 3;
  /// Shown the newest picture after each iteration.
  std::function<void(const FieldPicture&)> observe;
};

/// The iterative source-channel decoder of Hung, Lin, Lin and Yeh. With temporal neighbours it
/// decodes each picture twice: with the one before it, and then with the one after.
class MrfReceiver {
 public:
  explicit MrfReceiver(ReceiverOptions options);

  /// Returns the picture before this one, which is now final; nothing the first time.
  std::optional<Plane> receive(std::shared_ptr<const ReceivedPicture> picture);
  /// The newest picture, as far as it can be decoded without another.
  const Plane& newest() const { return current_.decisions; }

 private:
  void decode_channel(const ReceivedPicture& received, FieldPicture& picture);

  ReceiverOptions options_;
  std::shared_ptr<const ReceivedPicture> received_;
  FieldPicture current_;
  FieldPicture earlier_;
  /// The temporal extrinsic LLRs that the earlier picture got from the one before it.
  LlrPicture buffered_;
  std::vector<float> scratch_;
};

}  // namespace wzvc
