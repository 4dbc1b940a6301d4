#pragma once

#include "codec/decoder/requests/requester.h"

namespace wzvc {

/// For a frame with initial bits. The encoder has sized those from the frame itself, which the
/// decoder's own estimates cannot beat. So when a code block falls short, this adds a margin to
/// what has arrived: a wide one for that code block, and narrower ones for those after it. `lambda`
/// is the cost of a round trip in bits.
std::unique_ptr<Requester> make_top_up_requester(const TopUpMargins& margins,
                                                 const FrameRecord& record,
                                                 const RequestContext& context,
                                                 const FrameLayout& layout, ReceivedBits& received,
                                                 const std::vector<Indices>& indices);

}  // namespace wzvc
