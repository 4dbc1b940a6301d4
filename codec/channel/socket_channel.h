#pragma once

#include "codec/channel/feedback_channel.h"
#include "codec/link/connection.h"

namespace wzvc {

/// The decoder's end of a live link. Waits for the encoder's header. An answer that takes more
/// than `timeout` seconds ends the link.
std::unique_ptr<FeedbackChannel> open_socket_channel(std::unique_ptr<Connection> connection,
                                                     double timeout);

/// Connects, and tries again for `timeout` seconds until an encoder answers. So the two ends may
/// start in either order, also through a tunnel that accepts before the encoder is there.
std::unique_ptr<FeedbackChannel> connect_to_encoder(const Address& address, double timeout);

}  // namespace wzvc
