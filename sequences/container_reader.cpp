#include <array>
#include <cmath>

#include "sequences/description.h"
#include "sequences/ffmpeg_library.h"
#include "sequences/pixel_format.h"
#include "sequences/readers.h"
#include "support/error.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

constexpr int kBufferBytes = 1 << 15;
// Decoders pad their pictures, and count the padding against their limit.
constexpr int64_t kMaxPaddedPixels = 2 * int64_t{kMaxFramePixels};

struct Release {
  void operator()(AVFormatContext* context) const { ffmpeg().avformat_close_input(&context); }
  void operator()(AVCodecContext* context) const { ffmpeg().avcodec_free_context(&context); }
  void operator()(AVFrame* picture) const { ffmpeg().av_frame_free(&picture); }
  void operator()(AVPacket* packet) const { ffmpeg().av_packet_free(&packet); }
  void operator()(SwsContext* context) const { ffmpeg().sws_freeContext(context); }
  void operator()(AVIOContext* context) const {
    ffmpeg().av_freep(&context->buffer);
    ffmpeg().avio_context_free(&context);
  }
};

template <class T>
using Owned = std::unique_ptr<T, Release>;

std::string error_text(int code) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text = {};
  ffmpeg().av_strerror(code, text.data(), text.size());
  return text.data();
}

/// Keeps FFmpeg quiet, but notes a complaint of the Matroska demuxer: that one passes over damage
/// and ends as if the file were whole, and tells only the log.
void note_complaint(void* source, int level, const char* /*message*/, va_list /*values*/) {
  if (level > AV_LOG_ERROR || source == nullptr) return;
  if (*static_cast<const AVClass**>(source) != ffmpeg().avformat_get_class()) return;
  const auto* demuxer = static_cast<const AVFormatContext*>(source);
  if (demuxer->opaque != nullptr && demuxer->iformat != nullptr &&
      ffmpeg().av_match_name("matroska", demuxer->iformat->name) != 0) {
    *static_cast<bool*>(demuxer->opaque) = true;
  }
}

int read_input(void* input, uint8_t* bytes, int count) {
  try {
    const size_t done = static_cast<InputFile*>(input)->read({bytes, static_cast<size_t>(count)});
    return done > 0 ? static_cast<int>(done) : AVERROR_EOF;
  } catch (const Error&) {
    return AVERROR(EIO);
  }
}

int64_t seek_input(void* opaque, int64_t offset, int whence) {
  auto& input = *static_cast<InputFile*>(opaque);
  if (whence == AVSEEK_SIZE) return input.size().value_or(-1);
  if (whence != SEEK_SET || offset < 0) return AVERROR(EINVAL);
  input.seek(offset);
  return offset;
}

/// The layout of YUV or grey samples that we can read as they lie. swscale would stretch the
/// range of some of these.
std::optional<PixelFormat> plain_layout(const AVPixFmtDescriptor& layout) {
  const AVComponentDescriptor& luma = layout.comp[0];
  if ((layout.flags & ~(AV_PIX_FMT_FLAG_PLANAR | AV_PIX_FMT_FLAG_ALPHA)) != 0 || luma.shift != 0 ||
      luma.depth < 8 || luma.depth > 16) {
    return {};
  }
  using Order = PixelFormat::Order;
  if (layout.nb_components < 3) return PixelFormat{Order::kGrey, 1, 1, luma.depth};
  return PixelFormat{layout.nb_components == 4 ? Order::kYuva : Order::kYuv, layout.log2_chroma_w,
                     layout.log2_chroma_h, luma.depth};
}

Plane turned_clockwise(const Plane& plane) {
  Plane turned(plane.height, plane.width);
  for (int y = 0; y < turned.height; ++y) {
    for (int x = 0; x < turned.width; ++x) turned.at(x, y) = plane.at(y, plane.height - 1 - x);
  }
  return turned;
}

class ContainerReader final : public CountingReader {
 public:
  ContainerReader(std::unique_ptr<InputFile> input, const fs::path& path,
                  const InputOptions& options)
      : CountingReader(options),
        input_(std::move(input)),
        name_(input_ ? input_->name() : "'" + path.string() + "'") {
    ffmpeg().av_log_set_callback(note_complaint);
    open_demuxer(path);
    open_decoder();
    if (!options.pixel_format.empty())
      fail("a pixel format is for raw video, and {} states its own; drop that option", name_);
    // The first picture is surer about the format than the container is.
    if (!decode_picture()) fail("{} holds no frames", name_);
    describe(path, options);
  }

 private:
  void open_demuxer(const fs::path& path) {
    AVFormatContext* context = ffmpeg().avformat_alloc_context();
    context->opaque = &demuxer_complained_;
    if (input_) {
      io_.reset(ffmpeg().avio_alloc_context(static_cast<uint8_t*>(ffmpeg().av_malloc(kBufferBytes)),
                                            kBufferBytes, 0, input_.get(), read_input, nullptr,
                                            input_->size() ? seek_input : nullptr));
      context->pb = io_.get();
    }
    // A name is never a URL, and a playlist may not lead to the network.
    context->protocol_whitelist = ffmpeg().av_strdup("file");
    int status =
        ffmpeg().avformat_open_input(&context, ("file:" + path.string()).c_str(), nullptr, nullptr);
    demuxer_.reset(context);
    if (status >= 0) {
      std::vector<AVDictionary*> limits(context->nb_streams);
      for (AVDictionary*& limit : limits)
        ffmpeg().av_dict_set_int(&limit, "max_pixels", kMaxPaddedPixels, 0);
      status = ffmpeg().avformat_find_stream_info(context, limits.data());
      for (AVDictionary*& limit : limits) ffmpeg().av_dict_free(&limit);
    }
    if (status < 0) {
      fail("{} is neither Y4M nor a video that FFmpeg reads ({}){}", name_, error_text(status),
           input_ ? "; if it is raw video, give --size" : "");
    }
  }

  void open_decoder() {
    const AVCodec* codec = nullptr;
    const int index =
        ffmpeg().av_find_best_stream(demuxer_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, &codec, 0);
    // FFmpeg would draw a text file as a film of a terminal.
    if (index < 0 || codec->id == AV_CODEC_ID_ANSI)
      fail("{} holds no video that FFmpeg decodes; if it is raw video, give --size", name_);
    stream_ = demuxer_->streams[index];
    const AVCodecParameters& stated = *stream_->codecpar;
    if (stated.width > 0) check_frame_size({stated.width, stated.height}, name_);
    decoder_.reset(ffmpeg().avcodec_alloc_context3(codec));
    int status = ffmpeg().avcodec_parameters_to_context(decoder_.get(), &stated);
    decoder_->max_pixels = kMaxPaddedPixels;
    if (status >= 0) status = ffmpeg().avcodec_open2(decoder_.get(), codec, nullptr);
    if (status < 0) fail("cannot decode the {} in {}: {}", codec->name, name_, error_text(status));
  }

  void describe(const fs::path& path, const InputOptions& options) {
    const AVFrame& picture = *picture_;
    coded_size_ = {picture.width, picture.height};
    const AVRational rate = ffmpeg().av_guess_frame_rate(demuxer_.get(), stream_, picture_.get());
    const AVRational aspect =
        ffmpeg().av_guess_sample_aspect_ratio(demuxer_.get(), stream_, picture_.get());
    VideoFormat stated = {.width = picture.width,
                          .height = picture.height,
                          .rate = {rate.num, rate.den},
                          .aspect = {aspect.num, aspect.den}};
    if (picture.color_range == AVCOL_RANGE_JPEG) stated.range = SampleRange::kFull;
    if (picture.color_range == AVCOL_RANGE_MPEG) stated.range = SampleRange::kLimited;
    if (picture.chroma_location == AVCHROMA_LOC_LEFT) stated.siting = ChromaSiting::kLeft;
    if (picture.chroma_location == AVCHROMA_LOC_TOPLEFT) stated.siting = ChromaSiting::kTopLeft;

    const AVPixFmtDescriptor& layout = layout_of(picture);
    const std::optional<PixelFormat> pixels = plain_layout(layout);
    const bool from_rgb = (layout.flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0;
    stated.colour = from_rgb || layout.nb_components >= 3;
    if (from_rgb) stated.range = SampleRange::kLimited;
    stated.siting =
        pixels ? siting_after_conversion(*pixels, stated.siting) : ChromaSiting::kCentre;
    const std::string notice =
        pixels ? conversion_notice(*pixels, !options.luma_only)
               : fmt::format("converting {} to 8-bit {}", layout.name,
                             from_rgb ? "4:2:0 in limited range (BT.601)" : "samples");
    if (!notice.empty()) tell(options, name_ + ": " + notice);
    if (picture.interlaced_frame != 0)
      tell(options, name_ + " is interlaced; coding it as whole frames");

    quarter_turns_ = stated_quarter_turns();
    if (quarter_turns_ != 0)
      tell(options,
           fmt::format("{}: turning it by {} degrees, as it asks", name_, 90 * quarter_turns_));
    if (quarter_turns_ % 2 != 0) {
      std::swap(stated.width, stated.height);
      std::swap(stated.aspect.numerator, stated.aspect.denominator);
    }
    format_ = settle_format(stated, path, name_, options);
  }

  /// Phones store upright video on its side, with a matrix that says so.
  int stated_quarter_turns() const {
    size_t size = 0;
    const uint8_t* matrix =
        ffmpeg().av_stream_get_side_data(stream_, AV_PKT_DATA_DISPLAYMATRIX, &size);
    if (size < 9 * sizeof(int32_t)) return 0;
    const double degrees =
        ffmpeg().av_display_rotation_get(reinterpret_cast<const int32_t*>(matrix));
    return std::isfinite(degrees) ? static_cast<int>(std::lround(-degrees / 90) + 4) % 4 : 0;
  }

  static const AVPixFmtDescriptor& layout_of(const AVFrame& picture) {
    return *ffmpeg().av_pix_fmt_desc_get(static_cast<AVPixelFormat>(picture.format));
  }

  void check(int status) const {
    if (status < 0)
      fail_damaged(fmt::format("{} is cut short or damaged: {}", name_, error_text(status)));
  }

  bool decode_picture() {
    int status = 0;
    while ((status = ffmpeg().avcodec_receive_frame(decoder_.get(), picture_.get())) ==
           AVERROR(EAGAIN)) {
      ffmpeg().av_packet_unref(packet_.get());
      status = ffmpeg().av_read_frame(demuxer_.get(), packet_.get());
      if (status == AVERROR_EOF) {
        status = ffmpeg().avcodec_send_packet(decoder_.get(), nullptr);
      } else if (status >= 0 && packet_->stream_index == stream_->index) {
        const bool whole = (packet_->flags & AV_PKT_FLAG_CORRUPT) == 0;
        status = whole ? ffmpeg().avcodec_send_packet(decoder_.get(), packet_.get())
                       : AVERROR_INVALIDDATA;
      }
      check(status);
    }
    if (status == AVERROR_EOF) {
      check(demuxer_complained_ ? AVERROR_INVALIDDATA : 0);
      return false;
    }
    check(picture_->decode_error_flags != 0 ? AVERROR_INVALIDDATA : status);
    return true;
  }

  void convert(Frame& frame) {
    const AVPixFmtDescriptor& layout = layout_of(*picture_);
    const std::optional<PixelFormat> pixels = plain_layout(layout);
    if (!pixels || (format_.colour && layout.nb_components < 3)) return convert_with_swscale(frame);
    std::array<Samples, 3> components;
    for (size_t p = 0; p < frame.planes.size(); ++p) {
      const AVComponentDescriptor& part = layout.comp[p];
      components[p] = {picture_->data[part.plane] + part.offset, picture_->linesize[part.plane],
                       part.step};
    }
    convert_samples(components, *pixels, format_.range, frame);
  }

  void convert_with_swscale(Frame& frame) {
    const auto [width, height] = coded_size_;
    scaler_.reset(ffmpeg().sws_getCachedContext(
        scaler_.release(), width, height, static_cast<AVPixelFormat>(picture_->format), width,
        height, AV_PIX_FMT_YUV420P, SWS_BICUBIC | SWS_ACCURATE_RND | SWS_BITEXACT, nullptr, nullptr,
        nullptr));
    if (!scaler_) fail("cannot convert the {} pixels of {}", layout_of(*picture_).name, name_);
    // The same range on both sides, so that only RGB changes its own.
    const int* matrix = ffmpeg().sws_getCoefficients(SWS_CS_ITU601);
    ffmpeg().sws_setColorspaceDetails(scaler_.get(), matrix, 0, matrix, 0, 0, 1 << 16, 1 << 16);
    const Owned<AVFrame> result(ffmpeg().av_frame_alloc());
    result->width = width;
    result->height = height;
    result->format = AV_PIX_FMT_YUV420P;
    check(ffmpeg().sws_scale_frame(scaler_.get(), result.get(), picture_.get()));
    std::array<Samples, 3> components;
    for (size_t p = 0; p < components.size(); ++p)
      components[p] = {result->data[p], result->linesize[p]};
    convert_samples(components, {}, format_.range, frame);
  }

  bool read_next(Frame& frame) override {
    if (frames_read() > 0 && !decode_picture()) return false;
    if (FrameSize{picture_->width, picture_->height} != coded_size_) {
      fail_damaged(fmt::format("{} changes its size to {}x{}; scale it to one size first", name_,
                               picture_->width, picture_->height));
    }
    if (quarter_turns_ % 2 != 0) {
      for (Plane& plane : frame.planes) std::swap(plane.width, plane.height);
    }
    convert(frame);
    for (int turn = 0; turn < quarter_turns_; ++turn) {
      for (Plane& plane : frame.planes) plane = turned_clockwise(plane);
    }
    return true;
  }

  std::unique_ptr<InputFile> input_;
  std::string name_;
  bool demuxer_complained_ = false;
  Owned<AVIOContext> io_;
  Owned<AVFormatContext> demuxer_;
  Owned<AVCodecContext> decoder_;
  Owned<SwsContext> scaler_;
  Owned<AVPacket> packet_{ffmpeg().av_packet_alloc()};
  Owned<AVFrame> picture_{ffmpeg().av_frame_alloc()};
  AVStream* stream_ = nullptr;
  FrameSize coded_size_;
  int quarter_turns_ = 0;
};

}  // namespace

bool is_container(InputFile& input, const fs::path& path) {
  std::string start(input.peek(input.size() ? kBufferBytes : 2048));
  const auto count = static_cast<int>(start.size());
  start.append(AVPROBE_PADDING_SIZE, '\0');
  const AVProbeData probe = {path.c_str(), reinterpret_cast<uint8_t*>(start.data()), count,
                             nullptr};
  int score = 0;
  ffmpeg().av_log_set_callback(note_complaint);
  const AVInputFormat* format = ffmpeg().av_probe_input_format3(&probe, 1, &score);
  return format != nullptr && (score >= AVPROBE_SCORE_EXTENSION ||
                               ffmpeg().av_match_ext(path.c_str(), format->extensions) != 0);
}

std::unique_ptr<VideoReader> open_container(std::unique_ptr<InputFile> input, const fs::path& path,
                                            const InputOptions& options) {
  return std::make_unique<ContainerReader>(std::move(input), path, options);
}

}  // namespace wzvc
