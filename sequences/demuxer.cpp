#include "sequences/demuxer.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "sequences/bare_stream.h"
#include "sequences/description.h"
#include "sequences/readers.h"
#include "support/error.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

constexpr int kBufferBytes = 1 << 15;
constexpr size_t kMostProbeBytes = size_t{1} << 20;

struct Probe {
  const AVInputFormat* format = nullptr;
  int score = 0;

  /// Whether the contents decided, so that more bytes need not be waited for.
  bool is_sure() const { return format != nullptr && score > AVPROBE_SCORE_EXTENSION; }
};

Probe probe(std::string_view bytes, const fs::path& path) {
  std::string padded(bytes);
  padded.append(AVPROBE_PADDING_SIZE, '\0');
  const AVProbeData data = {path.c_str(), reinterpret_cast<uint8_t*>(padded.data()),
                            static_cast<int>(bytes.size()), nullptr};
  Probe result;
  result.format = ffmpeg().av_probe_input_format3(&data, 1, &result.score);
  return result;
}

/// The length that a RIFF file's first 8 bytes give it; 0 if it was written to a pipe.
int64_t riff_length(std::string_view start) {
  if (start.size() < 8 || !start.starts_with("RIFF")) return 0;
  uint32_t length = 0;
  for (size_t i = 7; i >= 4; --i) length = length << 8 | static_cast<uint8_t>(start[i]);
  return length >= INT32_MAX ? 0 : int64_t{length} + 8;
}

/// Whether the box after the file type is something other than the index.
bool is_mp4_with_late_index(InputFile& input) {
  const std::string_view start = input.peek(8);
  if (start.size() < 8 || !start.ends_with("ftyp")) return false;
  return !input.peek(static_cast<uint8_t>(start[3]) + 8).ends_with("moov");
}

/// Whether so many bytes are whole packets of a transport stream, in any of its three framings.
bool is_whole_transport_packets(int64_t bytes) {
  // FFmpeg counts the parity bytes of one packet as the start of the next.
  return bytes % 188 == 0 || bytes % 192 == 0 || bytes % 204 == 0 || bytes % 204 == 16;
}

/// Whether a JPEG picture's end marker follows the start of its last scan.
bool has_end_of_image(const AVPacket& packet) {
  const std::string_view bytes(reinterpret_cast<const char*>(packet.data), packet.size);
  return bytes.find("\xff\xd9", bytes.rfind("\xff\xda")) != std::string_view::npos;
}

bool is_video(const AVStream* stream) {
  return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO;
}

bool is_cover(const AVStream& stream) {
  return (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
}

bool is_decodable(const AVStream& stream) {
  // FFmpeg would draw a text file as a film of a terminal.
  const AVCodecID codec = stream.codecpar->codec_id;
  return codec != AV_CODEC_ID_ANSI && ffmpeg().avcodec_find_decoder(codec) != nullptr;
}

/// The ffmpeg program takes the largest picture, but prefers the default stream to all but a much
/// larger one, and a stream in which it has seen packets to any other.
int64_t preference(const AVStream& stream) {
  if (is_cover(stream) || !is_decodable(stream)) return -1;
  return int64_t{stream.codecpar->width} * stream.codecpar->height +
         ((stream.disposition & AV_DISPOSITION_DEFAULT) != 0 ? 5'000'000 : 0) +
         ((stream.event_flags & AVSTREAM_EVENT_FLAG_NEW_PACKETS) != 0 ? 100'000'000 : 0);
}

std::string list_of(const std::vector<AVStream*>& videos) {
  std::vector<std::string> entries;
  for (const AVStream* video : videos) {
    const AVCodecParameters& stated = *video->codecpar;
    entries.push_back(
        fmt::format("{}: {}x{} {}", entries.size(), stated.width, stated.height,
                    is_cover(*video) ? "cover" : ffmpeg().avcodec_get_name(stated.codec_id)));
  }
  return fmt::format("{}", fmt::join(entries, ", "));
}

}  // namespace

bool is_container(InputFile& input, const fs::path& path) {
  const size_t most = input.size() ? kBufferBytes : kFirstProbeBytes;
  Probe found;
  for (size_t seen = 0; !found.is_sure();) {
    const std::string_view bytes = input.peek_some(seen + 1, most);
    found = probe(bytes, path);
    if (bytes.size() == std::exchange(seen, bytes.size()) || seen == most) break;
  }
  const auto [format, score] = found;
  // FFmpeg's reader of raw video goes by the extension alone.
  if (format == nullptr || std::string_view(format->name) == "rawvideo") return false;
  return score >= AVPROBE_SCORE_EXTENSION ||
         ffmpeg().av_match_ext(path.c_str(), format->extensions) != 0;
}

Demuxer::Demuxer(std::unique_ptr<InputFile> input, const fs::path& path, InputOptions options)
    : input_(std::move(input)), options_(std::move(options)) {
  open(path);
  if (is_pipe()) wait_for_video();
  choose_stream();
}

int Demuxer::read_input(void* self, uint8_t* bytes, int count) noexcept {
  auto& demuxer = *static_cast<Demuxer*>(self);
  try {
    const std::span<uint8_t> buffer(bytes, count);
    const size_t done =
        demuxer.fill_buffer_ ? demuxer.input_->read(buffer) : demuxer.input_->read_some(buffer);
    demuxer.note_arrival(demuxer.input_->position());
    return done > 0 ? static_cast<int>(done) : AVERROR_EOF;
  } catch (...) {
    demuxer.read_failure_ = std::current_exception();
    return AVERROR(EIO);
  }
}

int64_t Demuxer::seek_input(void* self, int64_t offset, int whence) noexcept {
  auto& demuxer = *static_cast<Demuxer*>(self);
  if (whence == AVSEEK_SIZE) return demuxer.input_->size().value_or(0) - demuxer.origin_;
  if (whence != SEEK_SET || offset < 0 || offset > INT64_MAX / 2) return AVERROR(EINVAL);
  demuxer.input_->seek(demuxer.origin_ + offset);
  return offset;
}

const AVInputFormat* Demuxer::find_start(const fs::path& path) {
  for (size_t seen = 0;;) {
    const std::string_view bytes = peek_further(*input_, seen, kMaxLeadInBytes);
    if (bytes.size() == std::exchange(seen, bytes.size())) return nullptr;
    note_arrival(input_->position() + std::ssize(bytes));
    const std::optional<StreamStart> start = find_stream_start(bytes);
    // FFmpeg's other reader of JPEG pictures waits for whole blocks of a pipe.
    if (start && start->offset == 0 && is_pipe())
      return ffmpeg().av_find_input_format(start->demuxer);
    if (seen <= kMostProbeBytes) {
      const Probe found = probe(bytes, path);
      // Naming the format spares a pipe a second probe, which would wait for more bytes.
      if (found.is_sure() || (seen >= kFirstProbeBytes && found.score > AVPROBE_SCORE_RETRY))
        return is_pipe() ? found.format : nullptr;
    }
    // The first bytes of a container may look like the end of a bare frame.
    if (!start || (seen < kFirstProbeBytes && input_->peek(seen + 1).size() > seen)) continue;
    if (start->offset > 0) {
      warn(options_,
           fmt::format(
               "{} starts in mid-stream; leaving out the {} bytes before its first key frame",
               name(), start->offset));
      input_->skip(start->offset);
    }
    return ffmpeg().av_find_input_format(start->demuxer);
  }
}

void Demuxer::open(const fs::path& path) {
  const AVInputFormat* format = find_start(path);
  origin_ = input_->position();
  riff_bytes_ = riff_length(input_->peek(8));
  // A camera's frames should not wait for a full buffer. But an MP4 on a pipe can seek only there.
  fill_buffer_ = !is_pipe() || is_mp4_with_late_index(*input_);
  // FFmpeg keeps earlier bytes only while a whole block still fits, and headers may seek back.
  const int buffer_bytes = fill_buffer_ ? kBufferBytes : 2 * kBufferBytes;
  io_.reset(ffmpeg().avio_alloc_context(static_cast<uint8_t*>(ffmpeg().av_malloc(buffer_bytes)),
                                        buffer_bytes, 0, this, read_input, nullptr,
                                        is_pipe() ? nullptr : seek_input));
  AVFormatContext* context = ffmpeg().avformat_alloc_context();
  context->pb = io_.get();
  // A name is never a URL, and a playlist may not lead to the network.
  context->protocol_whitelist = ffmpeg().av_strdup("file");
  const LogCapture log(context);
  int status =
      ffmpeg().avformat_open_input(&context, ("file:" + path.string()).c_str(), format, nullptr);
  context_.reset(context);
  if (status >= 0) {
    std::vector<AVDictionary*> limits(context->nb_streams);
    for (AVDictionary*& limit : limits)
      ffmpeg().av_dict_set_int(&limit, "max_pixels", kMaxPaddedPixels, 0);
    if (is_pipe()) shorten_probe();
    status = ffmpeg().avformat_find_stream_info(context, limits.data());
    // What a short probe has not found, the decoder learns from the first key frame.
    if (is_pipe() && !read_failure_ && io_->eof_reached == 0) status = 0;
    for (AVDictionary*& limit : limits) ffmpeg().av_dict_free(&limit);
  }
  if (status < 0) {
    if (read_failure_) std::rethrow_exception(read_failure_);
    fail("{} is neither Y4M nor a video that FFmpeg reads ({}); if it is raw video, give --size",
         name(), ffmpeg_error_text(status));
  }
  note_complaints(log);
  notes_times_ = !lacks_clock();
}

void Demuxer::shorten_probe() {
  context_->max_analyze_duration = AV_TIME_BASE / 2;
  // A few frames show the rate of time stamps, and how far H.264 reorders its frames.
  constexpr int kFewFrames = 3;
  context_->fps_probe_size =
      !lacks_clock() || is_format("h264") || is_format("m4v") ? kFewFrames : 0;
}

void Demuxer::wait_for_video() {
  // FLV and program streams announce a stream only by its first packet, and sound may come first.
  if ((context_->ctx_flags & AVFMTCTX_NOHEADER) == 0 ||
      std::ranges::any_of(std::span(context_->streams, context_->nb_streams), is_video))
    return;
  while (!first_packet_ && input_->position() < context_->probesize) {
    Owned<AVPacket> packet(ffmpeg().av_packet_alloc());
    if (ffmpeg().av_read_frame(context_.get(), packet.get()) < 0) return;
    if (is_video(context_->streams[packet->stream_index])) first_packet_ = std::move(packet);
  }
}

void Demuxer::choose_stream() {
  const std::span<AVStream*> streams(context_->streams, context_->nb_streams);
  std::vector<AVStream*> videos;
  for (AVStream* stream : streams) {
    if (is_video(stream)) videos.push_back(stream);
  }
  const std::optional<int> asked = parse_video_stream(options_.video_stream);
  if (!videos.empty() && asked >= std::ssize(videos)) {
    fail<UsageError>("--video-stream {} is not among the video streams of {} ({})", *asked, name(),
                     list_of(videos));
  }
  auto chosen = std::ranges::max_element(videos, {},
                                         [](const AVStream* video) { return preference(*video); });
  if (asked && !videos.empty()) chosen = videos.begin() + *asked;
  if (videos.empty() || !is_decodable(**chosen))
    fail("{} holds no video that FFmpeg decodes; if it is raw video, give --size", name());
  if (!asked && is_cover(**chosen))
    fail("{} holds a cover picture, but no video; name a video", name());
  if (!asked &&
      std::ranges::count_if(videos, [](const AVStream* video) { return !is_cover(*video); }) > 1) {
    warn(options_,
         fmt::format(
             "{} has several video streams ({}); taking {}, and --video-stream takes another",
             name(), list_of(videos), chosen - videos.begin()));
  }
  stream_ = *chosen;
  streams_known_ = static_cast<int>(streams.size());
  for (AVStream* stream : streams) {
    if (stream != stream_) stream->discard = AVDISCARD_ALL;
  }
}

bool Demuxer::is_format(const char* format) const {
  return ffmpeg().av_match_name(format, context_->iformat->name) != 0;
}

bool Demuxer::lacks_clock() const {
  // Such demuxers take the rate as an option.
  const bool has_options =
      context_->iformat->priv_class != nullptr && context_->priv_data != nullptr;
  return (context_->iformat->flags & AVFMT_NOTIMESTAMPS) != 0 ||
         (has_options &&
          ffmpeg().av_opt_find(context_->priv_data, "framerate", nullptr, 0, 0) != nullptr);
}

TimeBase Demuxer::time_base() const {
  return {av_q2d(stream_->time_base), (context_->iformat->flags & AVFMT_TS_DISCONT) != 0};
}

std::optional<double> Demuxer::seconds(int64_t ticks) const {
  if (ticks == AV_NOPTS_VALUE) return {};
  return static_cast<double>(ticks) * av_q2d(stream_->time_base);
}

void Demuxer::note_complaints(const LogCapture& log) {
  // The Matroska demuxer passes over damage and ends as if the file were whole.
  if (is_format("matroska") && std::ranges::any_of(log.lines(), &LogCapture::Line::error))
    complained_ = true;
}

Owned<AVPacket> Demuxer::read() {
  if (scanned_.empty()) return fetch();
  Owned<AVPacket> packet = std::move(scanned_.front());
  scanned_.pop_front();
  return packet;
}

Owned<AVPacket> Demuxer::fetch() {
  Owned<AVPacket> packet(ffmpeg().av_packet_alloc());
  while (!ended_) {
    ffmpeg().av_packet_unref(packet.get());
    const LogCapture log(context_.get());
    const int status = first_packet_ ? 0 : ffmpeg().av_read_frame(context_.get(), packet.get());
    if (first_packet_) packet = std::move(first_packet_);
    note_complaints(log);
    if (status < 0) {
      ended_ = true;
      fault_ = fault_at_end(status);
    } else if (packet->stream_index != stream_->index) {
      note_other_stream(*packet);
    } else {
      ++packets_;
      note_time(*packet);
      if (packet->pos >= 0) last_position_ = packet->pos;
      // Without Content-Length, the last part gets this flag because no full block follows it.
      if (is_format("mpjpeg") && has_end_of_image(*packet)) packet->flags &= ~AV_PKT_FLAG_CORRUPT;
      // A transport stream sets this flag wherever its counter jumps, so the decoder must judge.
      if (is_format("mpegts") && (packet->flags & AV_PKT_FLAG_CORRUPT) != 0) {
        packet->flags &= ~AV_PKT_FLAG_CORRUPT;
        if (!std::exchange(break_told_, true)) {
          warn(options_, fmt::format("{} has a break near frame {}, where recordings were joined "
                                     "or packets were lost; reading on",
                                     name(), packets_));
        }
      }
      return packet;
    }
  }
  return nullptr;
}

void Demuxer::note_arrival(int64_t end) {
  if (is_pipe() && (arrivals_.empty() || end > arrivals_.rbegin()->first))
    arrivals_[end] = std::chrono::steady_clock::now();
}

std::optional<Demuxer::Time> Demuxer::arrival_of(const AVPacket& packet) {
  if (arrivals_.empty()) return {};
  auto holder = arrivals_.upper_bound(origin_ + packet.pos);
  if (packet.pos < 0 || holder == arrivals_.end()) holder = std::prev(arrivals_.end());
  arrivals_.erase(arrivals_.begin(), holder);
  return holder->second;
}

void Demuxer::note_time(const AVPacket& packet) {
  if (packet.dts != AV_NOPTS_VALUE) last_decoding_time_ = packet.dts;
  key_seen_ = key_seen_ || (packet.flags & AV_PKT_FLAG_KEY) != 0;
  if (notes_times_ && key_seen_ && (packet.flags & AV_PKT_FLAG_DISCARD) == 0)
    times_.push_back(
        {seconds(packet.pts), seconds(packet.dts), seconds(packet.duration).value_or(0)});
}

void Demuxer::note_other_stream(const AVPacket& packet) {
  if (packet.stream_index < streams_known_) return;
  if (!is_video(context_->streams[packet.stream_index])) return;
  streams_known_ = packet.stream_index + 1;
  warn(options_,
       fmt::format("{}: leaving out another video stream that starts near frame {}; if recordings "
                   "were joined, join them with FFmpeg's concat",
                   name(), packets_));
}

std::optional<std::string> Demuxer::fault_at_end(int status) const {
  try {
    if (read_failure_) std::rethrow_exception(read_failure_);
  } catch (const Error& error) {
    return error.what();
  }
  const int64_t end = input_->size().value_or(input_->position()) - origin_;
  // MP4 lists every frame. AVI counts them, but may end with some that are empty.
  const int listed = is_format("mov") ? ffmpeg().avformat_index_get_entries_count(stream_) : 0;
  if (packets_ < listed) {
    const AVIndexEntry& next =
        *ffmpeg().avformat_index_get_entry(stream_, static_cast<int>(packets_));
    if (next.pos > end - next.size)
      return fmt::format("{} is cut short: its index lists {} frames", name(), listed);
    if (is_pipe()) {
      return fmt::format(
          "{} is an MP4 or MOV file that needs seeking, which a pipe does not allow; name the "
          "file itself, or move its index to the front with ffmpeg -movflags +faststart",
          name());
    }
  }
  if (is_format("avi") && riff_bytes_ > end && last_decoding_time_ < stream_->nb_frames - 1) {
    return fmt::format("{} is cut short: its header counts {} frames", name(), stream_->nb_frames);
  }
  if (is_format("mpegts") && last_position_ && !is_whole_transport_packets(end - *last_position_))
    return fmt::format("{} is cut short: it ends inside a packet", name());
  // Multipart JPEG ends in a boundary with no part after it, which its demuxer takes for an error.
  if (is_format("mpjpeg") && io_->buf_ptr == io_->buf_end && input_->peek(1).empty()) return {};
  if (status == AVERROR_EOF && !complained_) return {};
  return fmt::format("{} is cut short or damaged: {}", name(),
                     ffmpeg_error_text(status == AVERROR_EOF ? AVERROR_INVALIDDATA : status));
}

std::vector<PacketTime> Demuxer::scan(int64_t most_packets, double most_seconds, bool keep) {
  const auto span = [&] {
    return times_.empty()
               ? 0
               : std::abs(times_.back().shown.value_or(0) - times_.front().shown.value_or(0));
  };
  for (int64_t count = 0; count < most_packets && span() <= most_seconds; ++count) {
    Owned<AVPacket> packet = fetch();
    if (!packet) break;
    if (keep) scanned_.push_back(std::move(packet));
  }
  notes_times_ = false;
  return std::move(times_);
}

}  // namespace wzvc
