#pragma once

#include "codec/channel/feedback_channel.h"
#include "codec/format/excerpt_reader.h"

namespace wzvc {

/// A channel to a StoredFrame. `header` must outlive it.
std::unique_ptr<FrameChannel> open_stored_frame(CodedFrame frame, const CodingHeader& header);

/// Opens a buffer or a received stream, whichever the bytes are. `name` is for errors.
std::unique_ptr<FeedbackChannel> open_byte_channel(ContainerReader::Source source, std::string name,
                                                   const Excerpt& excerpt = {});

/// Like open_byte_channel(), for bytes in memory, which must outlive the channel.
std::unique_ptr<FeedbackChannel> open_memory_channel(ByteSpan bytes);
ContainerReader::Source memory_source(ByteSpan bytes);

}  // namespace wzvc
