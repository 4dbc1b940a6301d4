#include "support/buffer_pool.h"
#include "support/fork_safe_mutex.h"

#include <sys/mman.h>

#include <array>
#include <atomic>
#include <bit>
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
/// Each step of a high-definition frame has large buffers of its own sizes. Once the pool holds
/// kAmpleBytes, idle ones make way for a new one, or the memory would be the sum over the steps.
constexpr size_t kLargeSize = size_t{1} << 19;
constexpr size_t kAmpleBytes = size_t{192} << 20;

void* allocate(size_t size) {
  // Large buffers are mapped, since the heap would keep the pages of those that are freed.
  if (size < kLargeSize) return ::operator new(size, kAlignment);
  void* buffer = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (buffer == MAP_FAILED) throw std::bad_alloc();
  madvise(buffer, size, MADV_HUGEPAGE);  // Only a hint, which saves page faults.
  return buffer;
}

void release(void* buffer, size_t size) {
  if (size < kLargeSize) return ::operator delete(buffer, kAlignment);
  munmap(buffer, size);
}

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
  size_t size;
};

struct alignas(kCacheLine) Shard {
  ForkSafeMutex mutex;
  std::array<IdleBuffer*, kClassCount> idle{};
};

constinit std::array<Shard, kShardCount> shards;
constinit std::atomic<uint64_t> allocated = 0;
constinit std::atomic<size_t> held_bytes = 0;  // In use or idle.

size_t own_shard() {
  static std::atomic<size_t> threads = 0;
  thread_local const size_t shard = threads++ % kShardCount;
  return shard;
}

/// Frees idle buffers from this class up, until the pool holds no more than `bytes`.
void shrink_to(size_t bytes, size_t first_class) {
  for (Shard& shard : shards) {
    const std::lock_guard lock(shard.mutex);
    for (IdleBuffer*& head : std::span(shard.idle).subspan(first_class)) {
      while (head != nullptr && held_bytes > bytes) {
        const size_t size = head->size;
        held_bytes -= size;
        release(std::exchange(head, head->next), size);
      }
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
  held_bytes += wanted.size;
  if (size >= kLargeSize) shrink_to(kAmpleBytes, class_of(kLargeSize).index);
  return allocate(wanted.size);
}

void return_buffer(void* buffer, size_t size) noexcept {
  if (!kReuse) return ::operator delete(buffer, kAlignment);
  Shard& shard = shards[own_shard()];
  const std::lock_guard lock(shard.mutex);
  const SizeClass own = class_of(size);
  IdleBuffer*& head = shard.idle[own.index];
  head = ::new (buffer) IdleBuffer{head, own.size};
}

void free_idle_buffers() {
  shrink_to(0, 0);
}

uint64_t buffers_allocated() {
  return allocated;
}

}  // namespace wzvc
