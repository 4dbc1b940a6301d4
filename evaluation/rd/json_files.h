#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "evaluation/rd/comparison.h"
#include "evaluation/rd/point_store.h"

namespace wzvc {

std::string measurement_json(const Measurement& measurement);

/// Nothing unless the text is all of what measurement_json() wrote.
std::optional<Measurement> parse_measurement(std::string_view text);

/// rd.json: every point with its frames, and the BD figures.
std::string comparison_json(const Sweep& sweep, const Comparison& comparison);

}  // namespace wzvc
