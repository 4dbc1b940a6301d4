#include "codec/encoder/key_encoder.h"

#include <cstdint>
// x264.h needs the fixed-width integers first.
#include <x264.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <iterator>
#include <new>
#include <sstream>

#include "codec/encoder/x264_lock.h"
#include "codec/frame/padding.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {
namespace {

/// Without Annex B, x264 puts a length where the start code would be.
constexpr int kPrefixSize = 4;

Bytes unit_bytes(const x264_nal_t& unit) {
  return {unit.p_payload + kPrefixSize, unit.p_payload + unit.i_payload};
}

/// Reconstructed references are made from decoded key frames, and so are the rates chosen without
/// feedback.
bool needs_picture(const CodingHeader& header) {
  return header.residual != Residual::kNone || !header.feedback;
}

void apply_options(x264_param_t& param, const std::string& options, int format) {
  // Only options that trade time for compression. The others would break the codec's own rules.
  static const std::vector<std::string> allowed = {
      "subme", "trellis", "cabac", "8x8dct", "partitions", "deblock", "deadzone-intra"};
  std::istringstream list(options);
  for (std::string option; std::getline(list, option, ':');) {
    const size_t equals = option.find('=');
    const std::string name = option.substr(0, equals);
    if (std::ranges::find(allowed, name) == allowed.end()) {
      fail_unknown("x264 setting in key_options", name, allowed);
    }
    const char* value = equals == std::string::npos ? nullptr : option.c_str() + equals + 1;
    if (x264_param_parse(&param, name.c_str(), value) != 0) {
      fail<UsageError>("x264 refuses '{}' in key_options; see x264 --fullhelp for its values",
                       option);
    }
    // x264 applies `partitions` only to P and B slices. Formats 1 and 2 keep the bytes that they
    // were released with, on which it has no effect.
    if (name == "partitions" && format >= 3) {
      param.analyse.intra = param.analyse.inter & (X264_ANALYSE_I4x4 | X264_ANALYSE_I8x8);
    }
  }
}

x264_param_t parameters(const CodingHeader& header, const EncoderSettings& settings) {
  const std::string& speed = settings.key_speed;
  std::vector<std::string> speeds;
  for (const char* const* name = x264_preset_names; *name != nullptr; ++name) {
    speeds.emplace_back(*name);
  }
  if (std::ranges::find(speeds, speed) == speeds.end()) fail_unknown("key_speed", speed, speeds);

  x264_param_t param;
  x264_param_default_preset(&param, speed.c_str(), "psnr,zerolatency");
  apply_options(param, settings.key_options, settings.format);
  const VideoFormat& video = header.video;
  // H.264 crops 4:2:0 pictures in pairs of pixels.
  param.i_width = (video.width + 1) / 2 * 2;
  param.i_height = (video.height + 1) / 2 * 2;
  param.i_csp = video.colour ? X264_CSP_I420 : X264_CSP_I400;
  param.i_fps_num = video.rate.numerator;
  param.i_fps_den = video.rate.denominator;
  param.vui.b_fullrange = video.range == SampleRange::kFull ? 1 : 0;
  param.vui.i_colorprim = video.colours.primaries;
  param.vui.i_transfer = video.colours.transfer;
  param.vui.i_colmatrix = video.colours.matrix;
  // Players take pixels of no stated shape to be square.
  if (video.aspect.numerator != video.aspect.denominator) {
    param.vui.i_sar_width = video.aspect.numerator;
    param.vui.i_sar_height = video.aspect.denominator;
  }
  param.i_threads = 1;
  param.b_sliced_threads = 0;
  param.i_slice_max_size = settings.key_slice_bytes;
  param.b_cpu_independent = 1;
  param.i_keyint_max = 1;
  param.rc.i_rc_method = X264_RC_CQP;
  param.rc.i_qp_constant = header.key_qp;
  // Each picture names its own QP. x264 holds that between the QPs that these factors would give to
  // I and B frames, so they are as far apart as it allows.
  param.rc.f_ip_factor = param.rc.f_pb_factor = 10;
  param.b_repeat_headers = 0;
  param.b_annexb = 0;
  param.b_full_recon = needs_picture(header) ? 1 : 0;
  param.i_log_level = X264_LOG_NONE;
  return param;
}

/// x264 keeps chroma interleaved.
Frame copy_picture(const x264_image_t& image, const VideoFormat& video) {
  Frame frame(video.width, video.height, video.colour);
  for (int y = 0; y < video.height; ++y) {
    std::copy_n(image.plane[0] + y * image.i_stride[0], video.width, frame.planes[0].row(y));
  }
  for (size_t p = 1; p < frame.planes.size(); ++p) {
    Plane& plane = frame.planes[p];
    for (int y = 0; y < plane.height; ++y) {
      const uint8_t* row = image.plane[1] + y * image.i_stride[1] + (p - 1);
      for (int x = 0; x < plane.width; ++x) plane.at(x, y) = row[2 * x];
    }
  }
  return frame;
}

}  // namespace

KeyEncoder::KeyEncoder(CodingHeader& header, const EncoderSettings& settings)
    : header_(&header), encoder_(nullptr, x264_encoder_close) {
  x264_param_t param = parameters(header, settings);
  {
    const std::lock_guard lock(x264_open_mutex());
    errno = 0;  // x264 gives no cause for a failure, but malloc does.
    encoder_.reset(x264_encoder_open(&param));
  }
  x264_nal_t* units = nullptr;
  int count = 0;
  if (!encoder_ || x264_encoder_headers(encoder_.get(), &units, &count) < 0) {
    if (errno == ENOMEM) throw std::bad_alloc();
    fail("x264 cannot code {}x{} key frames with these settings; check key_options",
         header.video.width, header.video.height);
  }
  // The third unit is an SEI with x264's settings, which nobody needs.
  for (const x264_nal_t& unit : std::span(units, count)) {
    if (unit.i_type == NAL_SPS) header.sequence_parameters = unit_bytes(unit);
    if (unit.i_type == NAL_PPS) header.picture_parameters = unit_bytes(unit);
  }
}

Bytes KeyEncoder::encode(const Frame& frame, int qp, Frame& decoded) {
  if (qp < 1 || qp > 51 || std::abs(qp - header_->key_qp) > kQpRange) {
    fail("a key QP of {} is out of range; keep it from 1 to 51, and within {} of the first", qp,
         kQpRange);
  }
  x264_picture_t input;
  x264_picture_init(&input);
  input.i_type = X264_TYPE_IDR;
  input.i_qpplus1 = qp + 1;
  input.i_pts = count_++;
  input.img.i_csp = header_->video.colour ? X264_CSP_I420 : X264_CSP_I400;
  input.img.i_plane = header_->plane_count();
  for (int p = 0; p < header_->plane_count(); ++p) {
    input.img.plane[p] = const_cast<uint8_t*>(frame.planes[p].values.data());
    input.img.i_stride[p] = frame.planes[p].width;
  }
  x264_picture_t output;
  x264_nal_t* units = nullptr;
  int count = 0;
  errno = 0;
  Bytes slices;
  if (x264_encoder_encode(encoder_.get(), &units, &count, &input, &output) > 0) {
    for (const x264_nal_t& unit : std::span(units, count)) {
      if (unit.i_type != NAL_SLICE_IDR) continue;
      constexpr std::array<uint8_t, 3> kStartCode = {0, 0, 1};
      if (!slices.empty()) std::ranges::copy(kStartCode, std::back_inserter(slices));
      const Bytes slice = unit_bytes(unit);
      slices.insert(slices.end(), slice.begin(), slice.end());
    }
  }
  if (!slices.empty()) {
    if (needs_picture(*header_))
      decoded = pad_frame(copy_picture(output.img, header_->video), *header_);
    return slices;
  }
  if (errno == ENOMEM) throw std::bad_alloc();
  fail("x264 failed on key frame {}; it may be out of memory", count_ - 1);
}

}  // namespace wzvc
