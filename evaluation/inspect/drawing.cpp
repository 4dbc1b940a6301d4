#include <cmath>
#include <opencv2/imgproc.hpp>

#include "evaluation/inspect/inspector.h"
#include "evaluation/output/png.h"
#include "support/error.h"
#include "support/files/output_file.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

// Pictures are grey or RGB.
const cv::Scalar kBackground(255, 255, 255);
const cv::Scalar kTextColour(20, 20, 20);
const cv::Scalar kArrow(255, 230, 0);
/// The longer side of a panel on a frame's sheet.
constexpr int kPanelSide = 352;
constexpr int kCaptionHeight = 22;
constexpr int kGap = 6;
/// Heat maps run from 0 to this on a square-root scale, the same in every frame.
constexpr float kHeatMapMax = 36;

void write_png(const cv::Mat& picture, const std::filesystem::path& path) {
  const PixelView view = {picture.data, picture.cols, picture.rows, picture.channels(),
                          picture.step};
  write_file(path, encode_png(view, PngEffort::kFast));
}

template <class T>
cv::Mat to_matrix(const Grid<T>& grid) {
  return cv::Mat_<T>(grid.height, grid.width, const_cast<T*>(grid.values.data())).clone();
}

cv::Mat enlarged(const cv::Mat& picture, int zoom) {
  cv::Mat result;
  cv::resize(picture, result, {}, zoom, zoom, cv::INTER_NEAREST);
  return result;
}

cv::Mat in_colour(cv::Mat picture) {
  if (picture.channels() == 1) cv::cvtColor(picture, picture, cv::COLOR_GRAY2RGB);
  return picture;
}

cv::Mat heat_map(const cv::Mat& values) {
  cv::Mat picture;
  cv::sqrt(cv::max(values, 0) / kHeatMapMax, picture);
  picture.convertTo(picture, CV_8U, 255);
  cv::applyColorMap(picture, picture, cv::COLORMAP_INFERNO);
  cv::cvtColor(picture, picture, cv::COLOR_BGR2RGB);
  return picture;
}

void put_text(cv::Mat& picture, const std::string& text, cv::Point baseline) {
  cv::putText(picture, text, baseline, cv::FONT_HERSHEY_SIMPLEX, 0.45, kTextColour, 1, cv::LINE_AA);
}

/// An arrow for each 8x8 block, from where it was in the earlier reference to where it is now.
cv::Mat motion_picture(const StageView& stage, cv::Size size) {
  constexpr int kPitch = 8;
  constexpr int kFractionBits = 4;
  const Plane& luma = stage.side_information;
  const int zoom = std::clamp(2 * kPanelSide / std::max(size.width, size.height), 1, 8);
  cv::Mat picture = in_colour(enlarged(to_matrix(luma) * 0.6, zoom));
  const auto place = [&](cv::Point2f point) { return cv::Point(point * (zoom << kFractionBits)); };
  for (int y = kPitch / 2; y < luma.height; y += kPitch) {
    for (int x = kPitch / 2; x < luma.width; x += kPitch) {
      const MotionVector back = stage.motion.at(x * stage.motion.width / luma.width,
                                                y * stage.motion.height / luma.height);
      const cv::Point2f now = cv::Point(x, y);
      cv::arrowedLine(picture, place(now + cv::Point2f(back.x, back.y)), place(now), kArrow, 1,
                      cv::LINE_AA, kFractionBits, 0.3);
    }
  }
  return picture(cv::Rect({}, size * zoom));
}

/// All the pictures of a frame side by side, with captions.
class Sheet {
 public:
  Sheet(cv::Size frame, int rows) {
    const double scale = static_cast<double>(kPanelSide) / std::max(frame.width, frame.height);
    panel_ = {std::max(cvRound(frame.width * scale), 1),
              std::max(cvRound(frame.height * scale), 1)};
    const cv::Point end = corner(3, rows);
    canvas_ = cv::Mat(end.y - kCaptionHeight, end.x, CV_8UC3, kBackground);
  }

  void add(int column, int row, const std::string& caption, const cv::Mat& picture) {
    const cv::Point at = corner(column, row);
    put_text(canvas_, caption, at - cv::Point(0, kGap));
    cv::resize(in_colour(picture), canvas_(cv::Rect(at, panel_)), panel_, 0, 0, cv::INTER_AREA);
  }

  /// The heat maps' scale, with some lines of text under it.
  void add_legend(int column, int row, const std::vector<std::string>& lines) {
    constexpr int kLength = kPanelSide - 24;
    cv::Point at = corner(column, row);
    put_text(canvas_, "Scale of the heat maps", at - cv::Point(0, kGap));
    cv::Mat_<float> ramp(kCaptionHeight, kLength);
    for (int x = 0; x < kLength; ++x) ramp.col(x) = kHeatMapMax * x * x / (kLength * kLength);
    heat_map(ramp).copyTo(canvas_(cv::Rect(at, ramp.size())));
    at.y += 2 * kCaptionHeight - kGap;
    for (int root = 0; root * root <= kHeatMapMax; ++root) {
      const int x = cvRound(root * kLength / std::sqrt(kHeatMapMax));
      put_text(canvas_, std::to_string(root * root), at + cv::Point(std::max(x - kGap, 0), 0));
    }
    for (const std::string& line : lines) put_text(canvas_, line, at += {0, kCaptionHeight});
  }

  const cv::Mat& picture() const { return canvas_; }

 private:
  cv::Point corner(int column, int row) const {
    // Even a very flat frame leaves room for the legend.
    const int row_height = std::max(panel_.height, 6 * kCaptionHeight) + kCaptionHeight + kGap;
    return {kGap + column * (kPanelSide + kGap), kCaptionHeight + row * row_height};
  }

  cv::Size panel_;
  cv::Mat canvas_;
};

}  // namespace

void draw_frame(const InspectedFrame& view, const Plane& result, const FrameReport& report,
                const std::filesystem::path& folder) {
  const auto save = [&](const std::string& suffix, const cv::Mat& picture) {
    write_png(picture, folder / fmt::format("{:06}-{}.png", report.index, suffix));
    return picture;
  };
  const cv::Mat decoded = save("result", to_matrix(result));
  if (view.stages.empty()) return;

  // Inside the codec, frames are padded.
  const cv::Rect shown({}, decoded.size());
  const int padded_width = view.stages.begin()->second.side_information.width;
  const auto blocks = [&](const FloatPlane& values) {
    return enlarged(heat_map(to_matrix(values)), padded_width / values.width)(shown);
  };
  Sheet sheet(shown.size(), static_cast<int>(view.stages.size()) + 1);
  int row = 0;
  for (const auto& [number, stage] : view.stages) {
    const std::string name = fmt::format("stage{}-", number);
    sheet.add(0, row, fmt::format("Side information for stage {}", number),
              save(name + "side", to_matrix(stage.side_information)(shown)));
    if (stage.motion.size() > 0) {
      sheet.add(1, row, "Motion since the earlier reference",
                save(name + "motion", motion_picture(stage, shown.size())));
    }
    sheet.add(2, row++, "Expected error, in grey levels",
              save(name + "uncertainty", blocks(stage.uncertainty)));
  }
  sheet.add(0, row, fmt::format("Result: frame {}", report.index), decoded);
  sheet.add(1, row, "Ideal bits for each 4x4 block", save("bits", blocks(view.bits)));
  sheet.add_legend(
      2, row,
      {fmt::format("{} bits received; {:.0f} ideal", report.bits.total(), report.ideal_bits),
       fmt::format("{} requests", report.requests),
       fmt::format("{} code blocks, of which {} failed", report.code_blocks,
                   report.failed_code_blocks)});
  save("sheet", sheet.picture());
}

}  // namespace wzvc
