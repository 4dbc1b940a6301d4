#include "reconstruction/enhancer.h"

#include <algorithm>

namespace wzvc {

Frame enhance(std::span<const OutputFrame> window) {
  return *std::ranges::find(window, 0, &OutputFrame::offset)->picture;
}

}  // namespace wzvc
