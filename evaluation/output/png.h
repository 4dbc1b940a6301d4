#pragma once

#include <string>

#include "sequences/frame.h"

namespace wzvc {

/// The frame as a PNG inside a `data:` URL. Of a frame over 640x480, only the middle.
std::string png_data_url(const Frame& frame, SampleRange range);

}  // namespace wzvc
