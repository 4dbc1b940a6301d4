#include "api/transport/decoder_feed.h"

#include <thread>

#include "link/receiver.h"
#include "support/files/input_file.h"
#include "support/stop.h"

namespace wzvc {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr std::chrono::milliseconds kRetryInterval(100);
constexpr double kWaitSeconds = 1;  // Any time will do: a wait that runs out is begun again.

}  // namespace

DecoderFeed::DecoderFeed(const std::filesystem::path& path, DecoderSetup setup,
                         DecoderExtras extras) {
  const auto file = std::make_shared<InputFile>(path);
  size_ = file->size();
  extras.input_name = file->name();
  extras.excerpt.size = static_cast<uint64_t>(size_.value_or(0));
  if (size_) {
    extras.excerpt.seek = [this, file](uint64_t position) {
      file->seek(position_ = static_cast<int64_t>(position));
    };
  }
  setup.medium = Medium::kFile;
  setup.read = [this, file](uint8_t* bytes, size_t most) {
    const size_t count = file->read_some({bytes, most});
    position_ += static_cast<int64_t>(count);
    return count;
  };
  end_.emplace(setup, extras);
}

DecoderFeed::DecoderFeed(std::unique_ptr<Connection> connection, DecoderSetup setup,
                         const DecoderExtras& extras)
    : connection_(std::move(connection)) {
  setup.medium = Medium::kLink;
  setup.send = [this](const uint8_t* bytes, size_t count) {
    connection_->send({bytes, bytes + count});
  };
  end_.emplace(setup, extras);
  const auto tick = [this] {
    if (stop_requested()) end_->end_input("the decoder was stopped");
    end_->keep_alive();
  };
  connection_->start({[this](ByteSpan bytes) { end_->receive(bytes.data(), bytes.size()); }, tick,
                      [this](const std::string& why) { end_->end_input(why); }},
                     setup.timeout);
}

DecoderFeed::~DecoderFeed() {
  if (connection_) connection_->close();
}

void DecoderFeed::wait_for_header() {
  while (!end_->video()) {
    // A decoder that has ended without a header throws its error here.
    if (end_->wait(Seconds(kStopCheckInterval).count()) && !end_->video()) end_->pull_picture();
  }
}

std::optional<DecodedPicture> DecoderFeed::next(const GoesOn& goes_on) {
  std::optional<DecodedPicture> picture;
  while (!picture && !end_->is_done() && (!goes_on || goes_on())) {
    end_->wait(goes_on ? Seconds(kStopCheckInterval).count() : kWaitSeconds);
    picture = end_->pull_picture();
  }
  return picture;
}

std::optional<double> DecoderFeed::progress() const {
  if (!size_) return std::nullopt;
  return static_cast<double>(position_) / static_cast<double>(*size_);
}

std::unique_ptr<DecoderFeed> connect_to_encoder(const Address& address, const DecoderSetup& setup,
                                                const DecoderExtras& extras, const LinkKey& key) {
  const auto deadline = Clock::now() + Seconds(setup.timeout);
  std::string cause;
  do {
    if (stop_requested()) throw Stopped();
    std::unique_ptr<Connection> connection;
    try {
      const Seconds left = std::max<Seconds>(deadline - Clock::now(), kRetryInterval);
      connection = Connection::connect(address, left.count(), key);
    } catch (const Error& error) {
      cause = error.what();
    }
    try {
      if (connection) {
        auto feed = std::make_unique<DecoderFeed>(std::move(connection), setup, extras);
        feed->wait_for_header();
        return feed;
      }
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kCutShort) throw;
      cause = std::string(error.what()).substr(kLostEncoder.size());
      if (cause.starts_with(kWrongKey))
        fail("cannot connect to {}: {}", address_text(address), cause);
    }
    std::this_thread::sleep_for(kRetryInterval);
  } while (Clock::now() < deadline);
  fail(
      "cannot connect to {} within {} s: {}; start wzenc --listen there, or if it runs, it may be "
      "busy with another decoder, or need a --key",
      address_text(address), setup.timeout, cause);
}

}  // namespace wzvc
