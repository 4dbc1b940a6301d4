#include "sequences/frame_step.h"

#include <climits>
#include <numeric>

#include "support/error.h"

namespace wzvc {
namespace {

class SteppingReader final : public VideoReader {
 public:
  SteppingReader(int step, std::unique_ptr<VideoReader> reader)
      : reader_(std::move(reader)), format_(reader_->format()), step_(step) {
    const int common = std::gcd(format_.rate.numerator, step);
    const int64_t denominator = int64_t{format_.rate.denominator} * (step / common);
    if (denominator > INT_MAX)
      fail<UsageError>("--frame-step {} leaves no usable frame rate; set one with --fps", step);
    format_.rate = {format_.rate.numerator / common, static_cast<int>(denominator)};
  }

  const VideoFormat& format() const override { return format_; }
  std::optional<int64_t> frame_count() const override {
    const std::optional<int64_t> all = reader_->frame_count();
    return all ? std::optional((*all + step_ - 1) / step_) : std::nullopt;
  }
  std::optional<std::chrono::steady_clock::time_point> arrival() const override {
    return reader_->arrival();
  }

  bool read(Frame& frame) override {
    for (; to_skip_ > 0; --to_skip_) {
      if (!reader_->read(frame)) return false;
    }
    to_skip_ = step_ - 1;
    return reader_->read(frame);
  }

 private:
  std::unique_ptr<VideoReader> reader_;
  VideoFormat format_;
  int step_;
  int to_skip_ = 0;
};

}  // namespace

std::unique_ptr<VideoReader> take_every(int step, std::unique_ptr<VideoReader> reader) {
  return std::make_unique<SteppingReader>(step, std::move(reader));
}

}  // namespace wzvc
