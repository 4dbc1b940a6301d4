#pragma once

#include <array>
#include <filesystem>
#include <limits>
#include <string>
#include <vector>

#include "evaluation/runs/clip.h"
#include "evaluation/runs/process.h"

namespace wzvc {

/// Stands for a figure that does not exist, such as the chroma PSNR of a grey clip.
inline constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

/// One frame's entry in the decoder's statistics, and its quality.
struct FrameResult {
  bool key = false;
  int64_t bits = 0;  // All of the frame's bits; the next three are parts of them.
  int64_t key_bits = 0;
  int64_t syndrome_bits = 0;
  int64_t check_bits = 0;
  double ideal_bits = 0;
  int requests = 0;
  int words = 0;
  int failed_words = 0;
  double seconds = 0;
  std::array<double, 3> mse = {kNoValue, kNoValue, kNoValue};
  /// Before the post-filter, where that ran.
  std::array<double, 3> unfiltered_mse = {kNoValue, kNoValue, kNoValue};
  double ssim = kNoValue;  // Of the luma.
  double ms_ssim = kNoValue;
  double side_info_psnr = kNoValue;
};

/// The sums over a clip's frames for one bit plane of one band set of the luma.
struct BitPlaneResult {
  int band = 0;
  int bit_plane = 0;
  double bits = 0;  // Of syndromes and their checks.
  double ideal_bits = 0;
  double requests = 0;
};

enum class FrameSet : uint8_t { kAll, kKey, kWz };

/// Rate and quality over a set of frames. Rates are over the whole clip's duration. The key frames
/// are charged their H.264 slices and the WZ frames all the rest, so the two add up to the stream.
struct Summary {
  int frames = 0;
  double kbps = 0;
  std::array<double, 3> psnr = {};              // Y, U and V: the mean over frames.
  std::array<double, 3> psnr_of_mean_mse = {};  // From the mean error.
  double ssim = 0;
  double ms_ssim = 0;
  double side_info_psnr = 0;
  double ideal_kbps = 0;
  double requests = 0;  // The mean for a frame.
  int64_t words = 0;
  int64_t failed_words = 0;
};

/// One point of a rate-distortion curve.
struct PointResult {
  int64_t stream_bytes = 0;
  double frame_rate = 0;
  Timing encoder;
  Timing decoder;
  /// The most later frames that a picture may wait for.
  double delay_frames = kNoValue;
  std::vector<FrameResult> frames;
  std::vector<BitPlaneResult> bit_planes = {};

  void add_bit_plane(const BitPlaneResult& more);
  Summary summary(FrameSet set = FrameSet::kAll) const;
  bool is_filtered() const;
  /// With the errors that the pictures had before the post-filter.
  PointResult unfiltered() const;
};

/// Codes the clip with the programs wzenc and wzdec, given these options beside the files' names.
/// Each runs on one thread unless its options say otherwise. The rate is the size of the received
/// stream, as the decoder counts it.
PointResult run_codec_point(const Clip& clip, const Arguments& encoder_options,
                            const Arguments& decoder_options = {});

/// The same inside `folder`, where it leaves the pictures as kDecodedFile.
PointResult run_codec_point(const Clip& clip, const Arguments& encoder_options,
                            const Arguments& decoder_options, const TemporaryFolder& folder);

inline const std::string kSourceFile = "source.y4m";
inline const std::string kDecodedFile = "decoded.y4m";

/// wzenc's options for a quality point from 1 to 8, with a standard clip's key-frame QP.
Arguments quality_options(const Clip& clip, int quality);

/// Fills in `mse`, `ssim` and `ms_ssim`.
void measure_quality(const Frame& original, const Frame& picture, FrameResult& frame);
/// The same, by comparing the folder's kDecodedFile with its kSourceFile.
void measure_quality(const TemporaryFolder& folder, std::vector<FrameResult>& frames);

}  // namespace wzvc
