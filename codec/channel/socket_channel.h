#pragma once

#include "codec/channel/feedback_channel.h"
#include "codec/link/connection.h"

namespace wzvc {

/// The decoder's end of a live link. Waits for the encoder's header. An answer that takes more
/// than `timeout` seconds ends the link.
std::unique_ptr<FeedbackChannel> open_socket_channel(std::unique_ptr<Connection> connection,
                                                     double timeout);

}  // namespace wzvc
