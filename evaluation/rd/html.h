#pragma once

#include <fmt/format.h>

#include "evaluation/output/escape.h"

/// The pieces of the report's HTML.
namespace wzvc {

inline std::string element(std::string_view tag, std::string_view text) {
  return fmt::format("<{0}>{1}</{0}>\n", tag, escape_markup(text));
}

inline std::string block(std::string_view style, const std::string& html) {
  return fmt::format("<div class=\"{}\">\n{}</div>\n", style, html);
}

inline std::string folded(std::string_view title, const std::string& html) {
  return "<details>" + element("summary", title) + html + "</details>\n";
}

}  // namespace wzvc
