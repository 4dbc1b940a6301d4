#include "codec/encoder/coding_header.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "codec/encoder/quantisation_matrix.h"
#include "codec/encoder/rate_control.h"
#include "codec/frame/band_grouping.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "support/error.h"

namespace wzvc {
namespace {

constexpr double kMaxStepRatio = 16;
/// The first QP may be this much finer than typical video can afford under a cap.
constexpr int kQpUnderCap = 6;

int to_thousandths(double value) {
  return static_cast<int>(std::lround(value * 1000));
}

/// In a small picture, detail is too fine for the 8x8 transform to save bits.
bool wants_8x8(const EncoderSettings& settings, const VideoFormat& video) {
  constexpr int64_t kCifPixels = int64_t{352} * 288;
  if (settings.transform != TransformSize::kByFrameSize)
    return settings.transform == TransformSize::k8x8;
  return settings.format >= 3 && int64_t{video.width} * video.height > kCifPixels;
}

bool has_rate(const EncoderSettings& settings) {
  return settings.bitrate > 0 || settings.max_bitrate > 0;
}

const char* rate_option(const EncoderSettings& settings) {
  return settings.bitrate > 0 ? "--bitrate" : "--max-bitrate";
}

void check_combination(const Settings& all) {
  const EncoderSettings& settings = all.encoder;
  if (settings.pixel_domain && all.family == DecoderFamily::kLearned) {
    fail<UsageError>(
        "--domain pixel does not go with the preset '{}', whose decoder models DCT bands; add "
        "--preset discover",
        all.preset);
  }
  if (!settings.pixel_domain && settings.pixel_bits != kAuto) {
    fail<UsageError>("pixel_bits has no meaning in the transform domain; add --domain pixel");
  }
  if (has_rate(settings) && settings.quantiser != QuantiserKind::kDeadZone) {
    fail<UsageError>(
        "{} moves the steps of the dead-zone quantiser, and DISCOVER's matrices have none; "
        "use --preset live, sensor or default",
        rate_option(settings));
  }
  if (settings.max_bitrate > 0 && settings.bitrate > settings.max_bitrate) {
    fail<UsageError>("--bitrate {} is above --max-bitrate {}; lower the first or raise the second",
                     settings.bitrate, settings.max_bitrate);
  }
  if (!settings.matrix.empty() &&
      (settings.quantiser != QuantiserKind::kMatrix || settings.pixel_domain)) {
    fail<UsageError>(
        "a matrix needs the matrix quantiser and the transform domain; add --preset discover");
  }
  for (const auto& [name, is_set, oldest_format] :
       {std::tuple("passes", settings.passes != 1, 2),
        {"bitrate", settings.bitrate != 0, 2},
        {"agreement", settings.agreement != 0, 2},
        {"key_interval", settings.key_interval != 1, 2},
        {"forward_step_ratio", settings.forward_step_ratio != 1, 2},
        {"chroma_step_ratio", settings.chroma_step_ratio != 1, 2},
        {"max_bitrate", settings.max_bitrate != 0, 3},
        {"matrix", !settings.matrix.empty(), 3},
        {"match_chroma", settings.match_chroma, 3},
        {"key_slice_bytes", settings.key_slice_bytes != 0, 3},
        {"brightness", settings.brightness, 3},
        {"transform", settings.transform == TransformSize::k8x8, 3},
        {"step_cascade", !settings.step_cascade.empty(), 3},
        {"entropy_below", settings.entropy_below != 0, 3}}) {
    if (is_set && settings.format < oldest_format) {
      fail<UsageError>("format {} cannot hold the setting '{}'; leave it out, or use format {}",
                       settings.format, name, oldest_format);
    }
  }
}

}  // namespace

void check_suits_buffer(const EncoderSettings& settings) {
  if (has_rate(settings) && settings.feedback) {
    fail<UsageError>(
        "a buffer has no bit rate until a decoder has asked for its bits, so {} cannot "
        "steer it; use --listen, --connect or --no-feedback, or choose -q",
        rate_option(settings));
  }
}

FileHeader make_header(const Settings& all, const VideoFormat& video) {
  check_combination(all);
  const EncoderSettings& settings = all.encoder;
  CodingHeader header;
  header.video = video;
  header.video.colour = video.colour && !settings.luma_only;
  header.preset = all.preset;
  const CodeType& code = find_code(settings.code);
  if (settings.format < code.oldest_format) {
    fail<UsageError>("format {} has no code '{}'; choose another --code, or use format {}",
                     settings.format, code.name, code.oldest_format);
  }
  header.code = settings.pixel_domain && !code.on_pixels.empty() ? code.on_pixels : code.name;
  header.domain = settings.pixel_domain ? Domain::kPixel : Domain::kDct4x4;
  header.quantiser = settings.quantiser;
  header.residual = settings.residual;
  header.agreement = to_thousandths(settings.agreement);
  header.quality = settings.quality;
  header.pixel_bits =
      settings.pixel_bits != kAuto ? settings.pixel_bits : (settings.quality + 1) / 2;
  header.key_qp = settings.bitrate > 0 && settings.key_qp == kAuto
                      ? RateControl::first_qp(video, settings.bitrate)
                      : settings.resolved_key_qp();
  // Key frames cannot be much coarser than the first, and must be able to fit under the cap.
  if (settings.max_bitrate > 0 && settings.key_qp == kAuto) {
    header.key_qp =
        std::max(header.key_qp, RateControl::first_qp(video, settings.max_bitrate) - kQpUnderCap);
  }
  choose_matrices(settings, header);
  header.step_growth = to_thousandths(settings.step_growth);
  header.forward_step_ratio = to_thousandths(settings.forward_step_ratio);
  header.chroma_step_ratio = to_thousandths(settings.chroma_step_ratio);
  header.rounding = to_thousandths(settings.rounding);
  header.compact_frame_headers = header.integer_references = settings.format > 1;
  header.feedback = settings.feedback;
  // A user who names another code wants to see that code at work.
  header.mixed_coding = settings.entropy_below > 0 && settings.code == "polar";
  header.step_cascade.assign(settings.step_cascade.begin(), settings.step_cascade.end());
  // A frame that can lose a code block must not be a reference.
  const bool has_chains = settings.feedback || all.prefers_entropy_coding();
  if (!has_chains && header.residual == Residual::kNeighbours) header.residual = Residual::kKeys;
  // The other quantisers and residuals were designed for 4x4 blocks.
  if (wants_8x8(settings, video) && header.has_integer_references())
    header.domain = Domain::kDct8x8;
  header.band_groupings = make_band_groupings(settings, header.domain);
  // A fixed GOP is a distance between key frames.
  header.p_frames = settings.key_interval > 1 && settings.gop == kAuto && has_chains;
  // The setting is relative to the frames that end mini-GOPs, and the header's ratio to key frames.
  const double end_ratio = header.p_frames ? settings.forward_step_ratio : 1;
  header.step_ratio = to_thousandths(std::min(settings.step_ratio * end_ratio, kMaxStepRatio));
  check_limits(header);  // The size first: the limit on the GOP follows from it.
  header.max_gop =
      settings.gop != kAuto ? settings.gop : std::min(settings.max_gop, header.gop_limit());
  check_limits(header);
  return {settings.format, header};
}

}  // namespace wzvc
