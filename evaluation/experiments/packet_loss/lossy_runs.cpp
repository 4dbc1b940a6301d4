#include "evaluation/experiments/packet_loss/lossy_runs.h"

#include "codec/channel/file_channel.h"
#include "codec/decoder/frame/key_decoder.h"
#include "codec/decoder/sequence_decoder.h"
#include "codec/encoder/sequence_encoder.h"
#include "codec/frame/padding.h"
#include "evaluation/metrics/picture_quality.h"

namespace wzvc {
namespace {

double psnr_of(const Frame& original, const Frame& decoded) {
  return psnr(mean_squared_error(original.luma(), decoded.luma()));
}

/// Cuts each answer into packets, and counts the bits that have to be sent again.
class ResendingChannel : public FeedbackChannel {
 public:
  ResendingChannel(const FileHeader& header, std::vector<MiniGop> mini_gops,
                   const LossyNetwork& network)
      : header_(header), mini_gops_(std::move(mini_gops)), network_(network) {}

  double resent_bits() const { return resent_bits_; }
  const FileHeader& header() const override { return header_; }

  std::optional<IncomingMiniGop> next_mini_gop() override {
    if (next_ == mini_gops_.size()) return std::nullopt;
    return IncomingMiniGop(std::move(mini_gops_[next_++]), [this](CodedFrame frame) {
      return std::make_unique<Answers>(*this, open_stored_frame(std::move(frame), header_.coding));
    });
  }

 private:
  class Answers : public FrameChannel {
   public:
    Answers(ResendingChannel& channel, std::unique_ptr<FrameChannel> inner)
        : channel_(&channel), inner_(std::move(inner)) {}
    Bits header(size_t length) override { return channel_->send(inner_->header(length)); }
    Bits fetch(std::span<const Request> requests) override {
      return channel_->send(inner_->fetch(requests));
    }

   private:
    ResendingChannel* channel_;
    std::unique_ptr<FrameChannel> inner_;
  };

  Bits send(Bits bits) {
    constexpr size_t kPacketBits = size_t{8} * kPacketBytes;
    for (size_t start = 0; start < bits.size(); start += kPacketBits)
      resent_bits_ +=
          static_cast<double>(std::min(kPacketBits, bits.size() - start)) * (network_.tries() - 1);
    return bits;
  }

  FileHeader header_;
  std::vector<MiniGop> mini_gops_;
  size_t next_ = 0;
  LossyNetwork network_;
  double resent_bits_ = 0;
};

}  // namespace

LossyRun send_discover(std::span<const Frame> frames, const VideoFormat& format, int quality,
                       int key_qp, const LossModel& losses, uint64_t seed) {
  Settings settings = load_preset("discover");
  settings.encoder.quality = quality;
  settings.encoder.key_qp = key_qp;
  settings.encoder.luma_only = true;
  settings.encoder.key_slice_bytes = kPacketBytes;
  std::vector<MiniGop> mini_gops;
  SequenceEncoder encoder(settings, format, 1,
                          [&](MiniGop mini_gop) { mini_gops.push_back(std::move(mini_gop)); });
  for (const Frame& frame : frames) encoder.push(frame);
  encoder.finish();
  const FileHeader& header = encoder.header();

  // The answers are far more and smaller packets than the slices, so each kind has its own losses.
  LossyNetwork slices(losses, seed);
  ResendingChannel channel(header, std::move(mini_gops), {losses, ~seed});
  ConcealingDecoder keys(format, annex_b_parameters(header.coding));
  const DecodeOptions options = {.settings = choose_settings(header),
                                 .threads = 1,
                                 .one_at_a_time = true,
                                 .decode_key = [&](ByteSpan sent) {
                                   return pad_frame(keys.decode(split_units(annex_b(sent)), slices),
                                                    header.coding);
                                 }};
  LossyRun run;
  decode_sequence(channel, options,
                  {.frame =
                       [&](const Frame& decoded, const FrameReport& report) {
                         run.bits += static_cast<double>(report.bits.total());
                         run.psnrs.push_back(psnr_of(frames[run.psnrs.size()], decoded));
                       },
                   .received = {}});
  run.bits += channel.resent_bits();
  return run;
}

LossyRun send_h264(std::span<const Frame> frames, const VideoFormat& format,
                   const SlicedVideo& video, bool retransmits, const LossModel& losses,
                   uint64_t seed) {
  LossyNetwork network(losses, seed);
  ConcealingDecoder decoder(format, video.parameters);
  LossyRun run;
  for (const Units& units : video.pictures) {
    const size_t index = run.psnrs.size();
    for (const Bytes& unit : units)
      run.bits +=
          8.0 * static_cast<double>(unit.size()) * (retransmits && index > 0 ? network.tries() : 1);
    run.psnrs.push_back(psnr_of(
        frames[index], retransmits ? decoder.decode(units) : decoder.decode(units, network)));
  }
  return run;
}

}  // namespace wzvc
