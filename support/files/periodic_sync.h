#pragma once

#include <atomic>
#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <thread>

namespace wzvc {

/// Syncs a growing file to the disk once a second. It has its own thread, so a slow disk does not
/// delay the writer, and a writer that waits for its source does not delay the sync.
class PeriodicSync {
 public:
  /// The descriptor must stay open for as long as this object lives.
  explicit PeriodicSync(int descriptor);
  ~PeriodicSync();
  PeriodicSync(const PeriodicSync&) = delete;
  PeriodicSync& operator=(const PeriodicSync&) = delete;

  void note_write() { has_new_bytes_ = true; }
  /// A new name survives a power cut only after its folder has been synced too.
  void note_new_name(const std::filesystem::path& file);
  /// The errno of a sync that has failed, or 0.
  int error() const { return error_; }
  /// Ends the thread, syncs what is left, and returns error().
  int finish();

 private:
  void run();
  void sync();

  int descriptor_;
  std::atomic<bool> has_new_bytes_ = false;
  std::atomic<int> error_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::filesystem::path folder_;  // Empty unless it needs a sync.
  bool finished_ = false;
  std::jthread thread_;
};

}  // namespace wzvc
