#include "support/buffer_pool.h"

#include <array>
#include <atomic>
#include <bit>
#include <mutex>
#include <new>
#include <span>

namespace wzvc {
namespace {

#ifdef WZVC_SANITISED
// A sanitiser must see each allocation, at its exact size, to find an overrun or a stale pointer.
constexpr bool kReuse = false;
#else
constexpr bool kReuse = true;
#endif

constexpr size_t kCacheLine = 64;
constexpr std::align_val_t kAlignment{kCacheLine};
/// Sizes are rounded up to one of this many in each octave.
constexpr int kOctaveBits = 3;
constexpr size_t kClassCount = 64 << kOctaveBits;
/// A thread keeps to one shard, so it mostly gets back what is still in its own core's cache.
constexpr size_t kShardCount = 8;
/// Buffers this large serve one step of a high-definition frame. Idle ones of other sizes make way
/// for a new one, or the memory would be the sum over the steps and not the largest.
constexpr size_t kHugeSize = size_t{64} << 20;

struct SizeClass {
  size_t index;
  size_t size;
};

SizeClass class_of(size_t size) {
  const size_t last = std::max(size, kCacheLine) - 1;
  const int shift = static_cast<int>(std::bit_width(last)) - 1 - kOctaveBits;
  return {(static_cast<size_t>(shift) << kOctaveBits) + (last >> shift), ((last >> shift) + 1)
                                                                             << shift};
}

struct IdleBuffer {
  IdleBuffer* next;
};

struct alignas(kCacheLine) Shard {
  std::mutex mutex;
  std::array<IdleBuffer*, kClassCount> idle{};
};

constinit std::array<Shard, kShardCount> shards;
constinit std::atomic<uint64_t> allocated = 0;

size_t own_shard() {
  static std::atomic<size_t> threads = 0;
  thread_local const size_t shard = threads++ % kShardCount;
  return shard;
}

void free_idle_from(size_t first_class) {
  for (Shard& shard : shards) {
    const std::lock_guard lock(shard.mutex);
    for (IdleBuffer*& head : std::span(shard.idle).subspan(first_class)) {
      while (head != nullptr) ::operator delete(std::exchange(head, head->next), kAlignment);
    }
  }
}

}  // namespace

void* take_buffer(size_t size) {
  if (!kReuse) return ::operator new(size, kAlignment);
  const SizeClass wanted = class_of(size);
  // Frames are often made on one thread and dropped on another, so look in every shard.
  for (size_t k = 0, first = own_shard(); k < kShardCount; ++k) {
    Shard& shard = shards[(first + k) % kShardCount];
    const std::lock_guard lock(shard.mutex);
    IdleBuffer*& head = shard.idle[wanted.index];
    if (head != nullptr) return std::exchange(head, head->next);
  }
  ++allocated;
  if (size >= kHugeSize) free_idle_from(class_of(kHugeSize).index);
  return ::operator new(wanted.size, kAlignment);
}

void return_buffer(void* buffer, size_t size) noexcept {
  if (!kReuse) return ::operator delete(buffer, kAlignment);
  Shard& shard = shards[own_shard()];
  const std::lock_guard lock(shard.mutex);
  IdleBuffer*& head = shard.idle[class_of(size).index];
  head = ::new (buffer) IdleBuffer{head};
}

void free_idle_buffers() {
  free_idle_from(0);
}

uint64_t buffers_allocated() {
  return allocated;
}

}  // namespace wzvc
