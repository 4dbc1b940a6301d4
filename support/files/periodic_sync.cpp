#include "support/files/periodic_sync.h"
#include "support/threads/thread.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

namespace wzvc {

PeriodicSync::PeriodicSync(int descriptor)
    : descriptor_(descriptor), thread_(start_thread([this] { run(); })) {}

PeriodicSync::~PeriodicSync() {
  finish();
}

void PeriodicSync::note_new_name(const std::filesystem::path& file) {
  const std::lock_guard lock(mutex_);
  folder_ = file.has_parent_path() ? file.parent_path() : ".";
}

int PeriodicSync::finish() {
  {
    const std::lock_guard lock(mutex_);
    finished_ = true;
  }
  changed_.notify_all();
  if (thread_.joinable()) thread_.join();
  sync();
  return error_;
}

void PeriodicSync::run() {
  std::unique_lock lock(mutex_);
  while (!changed_.wait_for(lock, std::chrono::seconds(1), [this] { return finished_; })) {
    lock.unlock();
    sync();
    lock.lock();
  }
}

void PeriodicSync::sync() {
  // EINVAL: this file system cannot sync.
  if (has_new_bytes_.exchange(false) && fdatasync(descriptor_) != 0 && errno != EINVAL)
    error_ = errno;
  std::unique_lock lock(mutex_);
  const std::filesystem::path name = std::exchange(folder_, {});
  lock.unlock();
  if (name.empty()) return;
  // A folder that cannot be read or synced is no reason to end a recording.
  const int folder = open(name.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return;
  fsync(folder);
  close(folder);
}

}  // namespace wzvc
