#pragma once

#include <atomic>
#include <filesystem>

#include "api/decoder_extras.h"
#include "api/transport/connection.h"

namespace wzvc {

/// A DecoderEnd with threads, fed from a file or a TCP connection, with calls that wait.
class DecoderFeed {
 public:
  /// A buffer or a received stream. "-" is standard input.
  DecoderFeed(const std::filesystem::path& path, DecoderSetup setup, DecoderExtras extras);
  DecoderFeed(std::unique_ptr<Connection> connection, DecoderSetup setup,
              const DecoderExtras& extras);
  ~DecoderFeed();
  DecoderFeed(const DecoderFeed&) = delete;
  DecoderFeed& operator=(const DecoderFeed&) = delete;

  /// Waits until the header has come, and the settings are known to suit it.
  void wait_for_header();
  /// Nothing after the last, or once `goes_on` says no. Throws as DecoderEnd::pull_picture().
  std::optional<DecodedPicture> next(const GoesOn& goes_on = {});
  DecoderEnd& end() { return *end_; }
  /// The share of a file that has been read, if its size is known.
  std::optional<double> progress() const;
  /// Of a file or a pipe.
  int64_t bytes_read() const { return position_; }

 private:
  std::unique_ptr<Connection> connection_;
  std::optional<int64_t> size_;
  std::atomic<int64_t> position_ = 0;
  std::optional<DecoderEnd> end_;
};

/// Connects, and tries again for the setup's time-out until an encoder has sent its header. So the
/// two ends may start in either order, also through a tunnel that accepts before the encoder is
/// there.
std::unique_ptr<DecoderFeed> connect_to_encoder(const Address& address, const DecoderSetup& setup,
                                                const DecoderExtras& extras,
                                                const LinkKey& key = {});

}  // namespace wzvc
