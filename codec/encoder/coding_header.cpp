#include "codec/encoder/coding_header.h"

#include <algorithm>
#include <cmath>

#include "codec/encoder/rate_control.h"
#include "codec/encoder/split_choice.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "support/error.h"

namespace wzvc {
namespace {

constexpr double kMaxStepRatio = 16;

int to_thousandths(double value) {
  return static_cast<int>(std::lround(value * 1000));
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
  if (settings.bitrate > 0 && settings.quantiser != QuantiserKind::kDeadZone) {
    fail<UsageError>(
        "--bitrate moves the steps of the dead-zone quantiser, and DISCOVER's matrices have none; "
        "use --preset live, sensor or default");
  }
  for (const auto& [name, is_set] : {std::pair("passes", settings.passes != 1),
                                     {"bitrate", settings.bitrate != 0},
                                     {"agreement", settings.agreement != 0},
                                     {"key_interval", settings.key_interval != 1},
                                     {"forward_step_ratio", settings.forward_step_ratio != 1},
                                     {"chroma_step_ratio", settings.chroma_step_ratio != 1}}) {
    if (is_set && settings.format == 1) {
      fail<UsageError>("format 1 cannot hold the setting '{}'; leave it out, or use format 2",
                       name);
    }
  }
}

}  // namespace

void check_suits_buffer(const EncoderSettings& settings) {
  if (settings.bitrate > 0 && settings.feedback) {
    fail<UsageError>(
        "a buffer has no bit rate until a decoder has asked for its bits, so --bitrate cannot "
        "steer it; use --listen or --no-feedback, or choose -q");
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
  header.domain = settings.pixel_domain ? Domain::kPixel : Domain::kTransform;
  header.quantiser = settings.quantiser;
  header.residual = settings.residual;
  header.agreement = to_thousandths(settings.agreement);
  header.quality = settings.quality;
  header.pixel_bits =
      settings.pixel_bits != kAuto ? settings.pixel_bits : (settings.quality + 1) / 2;
  header.key_qp = settings.bitrate > 0 && settings.key_qp == kAuto
                      ? RateControl::first_qp(video, settings.bitrate)
                      : settings.resolved_key_qp();
  header.step_growth = to_thousandths(settings.step_growth);
  header.forward_step_ratio = to_thousandths(settings.forward_step_ratio);
  header.chroma_step_ratio = to_thousandths(settings.chroma_step_ratio);
  header.rounding = to_thousandths(settings.rounding);
  header.splits = make_splits(settings);
  header.compact_frame_headers = header.whole_references = settings.format > 1;
  header.feedback = settings.feedback;
  // No frame may be coded against one that can lose a word.
  const bool has_chains = settings.feedback || all.prefers_arithmetic_code();
  if (!has_chains && header.residual == Residual::kNeighbours) header.residual = Residual::kKeys;
  // A fixed GOP is a distance between key frames.
  header.forward_frames = settings.key_interval > 1 && settings.gop == kAuto && has_chains;
  // The setting is relative to the frames that end groups, and the header's ratio to key frames.
  const double end_ratio = header.forward_frames ? settings.forward_step_ratio : 1;
  header.step_ratio = to_thousandths(std::min(settings.step_ratio * end_ratio, kMaxStepRatio));
  check_limits(header);  // The size first: the limit on the GOP follows from it.
  header.max_gop =
      settings.gop != kAuto ? settings.gop : std::min(settings.max_gop, header.gop_limit());
  check_limits(header);
  return {settings.format, header};
}

}  // namespace wzvc
