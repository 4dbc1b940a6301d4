#include "api/transport/dialler.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "support/error.h"

namespace wzvc {
namespace {

// In seconds.
constexpr double kFirstPause = 0.1;
constexpr double kLongestPause = 5;
/// TCP's own pauses between its attempts soon grow longer than ours.
constexpr double kLongestAttempt = 8;

}  // namespace

Dialler::Dialler(Address address, LinkKey key, double timeout,
                 std::function<void(const std::string&)> notice)
    : address_(std::move(address)),
      key_(std::move(key)),
      timeout_(std::min(timeout, kLongestAttempt)),
      notice_(std::move(notice)) {}

std::unique_ptr<Connection> Dialler::accept(std::chrono::milliseconds wait) {
  if (!attempt_.valid()) {
    if (seconds_since(last_attempt_) < pause_) {
      std::this_thread::sleep_for(wait);
      return nullptr;
    }
    attempt_ = std::async(std::launch::async, [this] {
      return Connection::connect(address_, timeout_, key_, [this] { return !is_cancelled_; });
    });
  }
  if (attempt_.wait_for(wait) != std::future_status::ready) return nullptr;
  last_attempt_ = time_now();
  pause_ = std::clamp(1.5 * pause_, kFirstPause, kLongestPause);
  try {
    std::unique_ptr<Connection> connection = attempt_.get();
    last_failure_.clear();
    return connection;
  } catch (const Error& error) {
    if (std::exchange(last_failure_, error.what()) != error.what())
      notice_(fmt::format("cannot connect to {}: {}", address_text(address_), error.what()));
    return nullptr;
  }
}

}  // namespace wzvc
