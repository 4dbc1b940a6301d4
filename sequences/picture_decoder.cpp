#include "sequences/picture_decoder.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

#include "sequences/description.h"
#include "support/error.h"

namespace wzvc {
namespace {

// The frames before the first key frame count as a GOP of their own.
constexpr int64_t kLeadIn = 0;
// More than any decoder takes in between a packet and its picture.
constexpr int64_t kMostPacketsHeld = 256;

// Each picture carries the number of its packet. FFmpeg 6 changed how.
#ifdef AV_CODEC_FLAG_COPY_OPAQUE
void number_packet(AVCodecContext& /*context*/, AVPacket& packet, int64_t number) {
  packet.opaque = reinterpret_cast<void*>(static_cast<uintptr_t>(number));
}

int64_t packet_number(const AVFrame& picture) {
  return static_cast<int64_t>(reinterpret_cast<uintptr_t>(picture.opaque));
}

constexpr int kNumberingFlag = AV_CODEC_FLAG_COPY_OPAQUE;
#else
void number_packet(AVCodecContext& context, AVPacket& /*packet*/, int64_t number) {
  context.reordered_opaque = number;
}

int64_t packet_number(const AVFrame& picture) {
  return picture.reordered_opaque;
}

constexpr int kNumberingFlag = 0;
#endif

std::optional<Orientation> orientation_in(const uint8_t* bytes, size_t size) {
  std::array<int32_t, 9> matrix = {};
  if (bytes == nullptr || size < sizeof matrix) return {};
  std::memcpy(matrix.data(), bytes, sizeof matrix);
  return Orientation::of_display_matrix(matrix);
}

std::optional<Orientation> orientation_of(const AVStream& stream) {
#if WZVC_SIDE_DATA_IN_PARAMETERS
  const AVPacketSideData* side = ffmpeg().av_packet_side_data_get(
      stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data,
      AV_PKT_DATA_DISPLAYMATRIX);
  return side != nullptr ? orientation_in(side->data, side->size) : std::nullopt;
#else
  size_t size = 0;
  const uint8_t* bytes =
      ffmpeg().av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, &size);
  return orientation_in(bytes, size);
#endif
}

std::optional<Orientation> orientation_of(const AVFrame& picture) {
  if (const AVFrameSideData* side =
          ffmpeg().av_frame_get_side_data(&picture, AV_FRAME_DATA_DISPLAYMATRIX))
    return orientation_in(side->data, side->size);
  // Some decoders pass EXIF on only as text.
  if (const AVDictionaryEntry* tag =
          ffmpeg().av_dict_get(picture.metadata, "Orientation", nullptr, 0))
    return Orientation::of_exif(static_cast<int>(std::strtol(tag->value, nullptr, 10)));
  return {};
}

// Damage often ends an HEVC slice early, and the decoder then returns the picture without a word,
// the rest of it unwritten. So each buffer gets these bytes where its last pixels will be.
constexpr std::array<uint8_t, 16> kUnwritten = {0x03, 0xfb, 0x51, 0xe7, 0x0d, 0xa9, 0xf2, 0x17,
                                                0xc4, 0x2e, 0xfd, 0x06, 0x98, 0xde, 0x35, 0xb1};

/// The end of the last row of luma, or its middle for deep samples. Null in a tiny picture.
uint8_t* last_pixels(const AVFrame& picture, int width, int height) {
  if (width < std::ssize(kUnwritten) || width > picture.width || height < 1 ||
      height > picture.height)
    return nullptr;
  return picture.data[0] + static_cast<ptrdiff_t>(height - 1) * picture.linesize[0] + width -
         kUnwritten.size();
}

int get_marked_buffer(AVCodecContext* context, AVFrame* picture, int flags) noexcept {
  const int status = ffmpeg().avcodec_default_get_buffer2(context, picture, flags);
  if (status < 0) return status;
  if (uint8_t* pixels = last_pixels(*picture, context->width, context->height))
    std::ranges::copy(kUnwritten, pixels);
  return status;
}

bool is_unfinished(const AVFrame& picture) {
  const uint8_t* pixels = last_pixels(picture, picture.width, picture.height);
  return pixels != nullptr && std::equal(kUnwritten.begin(), kUnwritten.end(), pixels);
}

/// Some cameras write faulty headers around sound pictures.
bool is_about_headers(const LogCapture::Line& line) {
  constexpr std::array<std::string_view, 6> kHeaders = {"VPS", "vps", "SPS", "sps", "VUI", "SEI"};
  return std::ranges::any_of(kHeaders, [&](std::string_view header) {
    return line.pattern.find(header) != std::string::npos;
  });
}

}  // namespace

PictureDecoder::PictureDecoder(Demuxer& demuxer) : demuxer_(demuxer), gops_{{kLeadIn, {}}} {
  const AVCodecParameters& stated = *demuxer.stream().codecpar;
  if (stated.width > 0) check_frame_size({stated.width, stated.height}, demuxer.name());
  const AVCodec* codec = ffmpeg().avcodec_find_decoder(stated.codec_id);
  context_.reset(ffmpeg().avcodec_alloc_context3(codec));
  int status = ffmpeg().avcodec_parameters_to_context(context_.get(), &stated);
  context_->max_pixels = kMaxPaddedPixels;
  context_->flags |= kNumberingFlag;
  context_->framerate = {0, 1};  // Or it may be the demuxer's default.
  if (stated.codec_id == AV_CODEC_ID_HEVC) context_->get_buffer2 = get_marked_buffer;
  if (status >= 0) status = ffmpeg().avcodec_open2(context_.get(), codec, nullptr);
  if (status < 0)
    fail("cannot decode the {} in {}: {}", codec->name, demuxer.name(), ffmpeg_error_text(status));
  // Otherwise the HEVC decoder returns a damaged picture with no mark on it.
  if (stated.codec_id == AV_CODEC_ID_HEVC)
    context_->err_recognition |= AV_EF_EXPLODE | AV_EF_CRCCHECK;
  const AVCodecDescriptor* kind = ffmpeg().avcodec_descriptor_get(stated.codec_id);
  intra_only_ = kind != nullptr && (kind->props & AV_CODEC_PROP_INTRA_ONLY) != 0;
  orientation_ = stream_orientation_ = orientation_of(demuxer.stream()).value_or(Orientation());
}

bool PictureDecoder::interlaced() const {
#ifdef AV_FRAME_FLAG_INTERLACED
  return (picture_->flags & AV_FRAME_FLAG_INTERLACED) != 0;
#else
  return picture_->interlaced_frame != 0;
#endif
}

bool PictureDecoder::next() {
  // More than a decoder holds, so that one which only ever fails cannot keep us here.
  constexpr int kMostFailuresInARow = 64;
  for (int failures = 0; failures < kMostFailuresInARow;) {
    const LogCapture log(context_.get());
    const int status = ffmpeg().avcodec_receive_frame(context_.get(), picture_.get());
    if (status == AVERROR_EOF || (status == AVERROR(EAGAIN) && draining_)) break;
    if (status == AVERROR(EAGAIN)) {
      failures = 0;
      send_next_packet();
      continue;
    }
    if (status < 0 || reports_damage(log)) mark_damaged(packet_);
    if (status < 0) {
      ++failures;
    } else if (accept_picture()) {
      update_orientation();
      return true;
    }
  }
  return false;
}

void PictureDecoder::send_next_packet() {
  const Owned<AVPacket> packet = demuxer_.read();
  if (!packet) {
    draining_ = true;
    if (ffmpeg().avcodec_send_packet(context_.get(), nullptr) < 0) mark_damaged(packet_);
    return;
  }
  // An empty packet repeats a frame, but would tell the decoder that the stream has ended.
  if (packet->size == 0) return;
  ++packet_;
  if (const auto time = demuxer_.arrival_of(*packet)) arrivals_[packet_] = *time;
  arrivals_.erase(packet_ - kMostPacketsHeld);
  if (intra_only_ || (packet->flags & AV_PKT_FLAG_KEY) != 0) {
    gops_[packet_] = {};
  } else if (gops_.rbegin()->first == kLeadIn && (packet->flags & AV_PKT_FLAG_DISCARD) == 0) {
    ++before_key_;
  }
  if ((packet->flags & AV_PKT_FLAG_CORRUPT) != 0 || !send(*packet)) mark_damaged(packet_);
}

bool PictureDecoder::send(AVPacket& packet) {
  number_packet(*context_, packet, packet_);
  const LogCapture log(context_.get());
  int status = ffmpeg().avcodec_send_packet(context_.get(), &packet);
  if (status < 0 && (context_->err_recognition & AV_EF_EXPLODE) != 0 && !shown_gop_ &&
      gops_.contains(packet_) && std::ranges::any_of(log.lines(), is_about_headers)) {
    context_->err_recognition &= ~AV_EF_EXPLODE;
    status = ffmpeg().avcodec_send_packet(context_.get(), &packet);
  }
  return status >= 0 && !reports_damage(log);
}

bool PictureDecoder::reports_damage(const LogCapture& log) const {
  return std::ranges::any_of(log.lines(), [&](const LogCapture::Line& line) {
    if (context_->codec_id == AV_CODEC_ID_HEVC) return line.error && !is_about_headers(line);
    if (context_->codec_id == AV_CODEC_ID_MJPEG)
      return line.pattern.starts_with("overread") || line.pattern.starts_with("error y=");
    // The picture is marked too, but B frames that are predicted from it come out before it does.
    return line.pattern.starts_with("concealing");
  });
}

PictureDecoder::Gops::iterator PictureDecoder::gop_of(int64_t packet) {
  const auto after = gops_.upper_bound(packet);
  return after == gops_.begin() ? after : std::prev(after);
}

void PictureDecoder::mark_damaged(int64_t packet) {
  auto& [key, gop] = *gop_of(packet);
  gop.first_damaged = std::min(packet, gop.first_damaged.value_or(packet));
  // Frames whose key frame was never received are not damaged.
  if (key != kLeadIn || shown_gop_) damaged_ = true;
}

bool PictureDecoder::accept_picture() {
  int64_t packet = packet_number(*picture_);
  if (packet < 1 || packet > packet_) packet = packet_;  // Not every decoder passes it on.
  if (picture_->decode_error_flags != 0 || (picture_->flags & AV_FRAME_FLAG_CORRUPT) != 0 ||
      (context_->codec_id == AV_CODEC_ID_HEVC && is_unfinished(*picture_))) {
    mark_damaged(packet);
  }
  const auto own = gop_of(packet);
  auto& [key, gop] = *own;
  if (gop.first_damaged && packet >= *gop.first_damaged) return false;
  const AVPictureType type = picture_->pict_type;
  // These predict from a grey picture when they have no other.
  const bool invents_reference =
      context_->codec_id == AV_CODEC_ID_MPEG4 || context_->codec_id == AV_CODEC_ID_H263 ||
      context_->codec_id == AV_CODEC_ID_MPEG1VIDEO || context_->codec_id == AV_CODEC_ID_MPEG2VIDEO;
  if (key == kLeadIn && !shown_gop_ && invents_reference && type != AV_PICTURE_TYPE_I) return false;

  const auto is_damaged = [](const Gops::value_type& entry) {
    return entry.second.first_damaged.has_value();
  };
  const bool after_damage =
      key != shown_gop_ && damaged_ && std::any_of(gops_.begin(), own, is_damaged);
  // The B frames that open a GOP are predicted from the GOP before.
  if (after_damage && type == AV_PICTURE_TYPE_B && packet != key) return false;
  resumed_ = after_damage;
  // With intra refresh, the first whole picture comes some frames after the key frame.
  if (!shown_gop_ && key != kLeadIn && before_key_ > 0) lead_in_ = before_key_ + packet - key;
  if (arrivals_.contains(packet)) arrival_ = arrivals_.at(packet);
  shown_gop_ = key;
  gops_.erase(gops_.begin(), own);
  return true;
}

void PictureDecoder::update_orientation() {
  // Each JPEG picture has its own EXIF, while H.264's and HEVC's message holds until the next.
  orientation_ =
      orientation_of(*picture_).value_or(intra_only_ ? stream_orientation_ : orientation_);
}

}  // namespace wzvc
