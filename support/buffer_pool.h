#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

/// Storage for frames and tensors. Every frame needs the same sizes as the one before, so a buffer
/// is allocated once and then passes from user to user.
namespace wzvc {

/// At least `size` bytes, aligned to 64 bytes. Safe to call from any thread.
void* take_buffer(size_t size);
/// `size` is as it was given to take_buffer().
void return_buffer(void* buffer, size_t size) noexcept;
/// Frees the buffers that nobody is using.
void free_idle_buffers();
/// How many buffers have had to be allocated so far.
uint64_t buffers_allocated();

/// Unlike std::allocator, it leaves numbers without a value unless they are given one.
template <class T>
struct PoolAllocator {
  using value_type = T;

  PoolAllocator() = default;
  template <class U>
  explicit PoolAllocator(const PoolAllocator<U>& /*other*/) {}

  T* allocate(size_t count) { return static_cast<T*>(take_buffer(count * sizeof(T))); }
  void deallocate(T* buffer, size_t count) noexcept { return_buffer(buffer, count * sizeof(T)); }
  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }

  bool operator==(const PoolAllocator&) const = default;
};

/// `Pooled<float>(n)` is uninitialised; `Pooled<float>(n, 0)` is cleared.
template <class T>
using Pooled = std::vector<T, PoolAllocator<T>>;

/// Asks a constructor to skip clearing, because the caller writes every value.
struct Uninitialised {};

}  // namespace wzvc
