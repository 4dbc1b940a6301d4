#pragma once

#include "evaluation/rd/comparison.h"

namespace wzvc {

/// One clip's part of the report, as HTML.
struct ClipHtml {
  std::string lead;  // The plot of the whole stream, for the top of the page.
  std::string details;
};

/// Also writes the clip's plots against rate as files.
ClipHtml write_clip_section(const Sweep& sweep, const ClipResults& results);
/// The SVG files among those.
std::vector<std::filesystem::path> plot_files(const Sweep& sweep, const Clip& clip);

/// Whether the plots show this measured curve. By default they show only the main anchors, if there
/// are many.
bool is_drawn(const Sweep& sweep, const ClipResults& results, const MeasuredCurve& curve);

}  // namespace wzvc
