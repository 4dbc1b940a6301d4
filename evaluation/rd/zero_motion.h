#pragma once

#include <cstdint>
#include <functional>

#include "sequences/frame.h"

/// The P frames of the anchor `zero-motion`. x264 cannot switch its motion search off, but against
/// a flat grey reference every motion vector predicts the same. So the zero-motion prediction is
/// subtracted here, from each macroblock that is not to be intra coded, and x264 codes the result.
namespace wzvc {

inline constexpr int kGrey = 128;

struct CodedPicture {
  int64_t bytes = 0;
  Frame picture;  // As decoded.
};

/// Codes a picture as a P frame whose reference has the value kGrey everywhere.
using CodeAgainstGrey = std::function<CodedPicture(const Frame&)>;

/// Tries several choices of intra macroblocks, from none to all, and returns the one with the least
/// rate-distortion cost at this QP. `previous` is the decoded frame before `frame`.
CodedPicture code_without_motion(const Frame& frame, const Frame& previous, int qp,
                                 const CodeAgainstGrey& code);

}  // namespace wzvc
