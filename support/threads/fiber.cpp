#include "support/threads/fiber.h"

#include <sys/mman.h>
#include <ucontext.h>

#include <csignal>
#include <new>
#include <utility>

#ifdef __SANITIZE_ADDRESS__
#define WZVC_ASAN
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define WZVC_ASAN
#endif
#endif

#ifdef WZVC_ASAN
#include <sanitizer/asan_interface.h>
#endif

namespace wzvc {
namespace {

/// As a thread's. Only the pages that are touched take memory.
constexpr size_t kStackSize = 8 << 20;
constexpr size_t kGuardSize = 1 << 16;

struct Stack {
  const void* bottom = nullptr;
  size_t size = 0;
};

// AddressSanitizer must be told of each change of stack.
#ifdef WZVC_ASAN
void leave_for(const Stack& next, void** saved) {
  __sanitizer_start_switch_fiber(saved, next.bottom, next.size);
}
void arrive_from(Stack& last, void* saved) {
  __sanitizer_finish_switch_fiber(saved, &last.bottom, &last.size);
}
void forget(void* stack) {
  ASAN_UNPOISON_MEMORY_REGION(stack, kStackSize);
}
#else
void leave_for(const Stack& /*next*/, void** /*saved*/) {}
void arrive_from(Stack& /*last*/, void* /*saved*/) {}
void forget(void* /*stack*/) {}
#endif

}  // namespace

struct Fiber::State {
  static void enter() {
    State& self = *current;
    arrive_from(self.caller_stack, nullptr);
    self.body();
    self.has_returned = true;
    leave_for(self.caller_stack, nullptr);
    pthread_sigmask(SIG_SETMASK, nullptr, &self.caller.uc_sigmask);
    setcontext(&self.caller);
  }

  /// swapcontext(), which AddressSanitizer would intercept with a warning.
  static void swap(ucontext_t& from, ucontext_t& to, Stack& other) {
    volatile bool is_back = false;
    void* saved = nullptr;
    leave_for(other, &saved);
    getcontext(&from);
    if (!is_back) {
      is_back = true;  // NOLINT(clang-analyzer-deadcode.DeadStores): getcontext() returns twice.
      to.uc_sigmask = from.uc_sigmask;  // setcontext() must leave the host's signal mask as it is.
      setcontext(&to);
    }
    arrive_from(other, saved);
  }

  static inline thread_local State* current = nullptr;

  std::function<void()> body;
  void* memory = nullptr;
  Stack stack;
  Stack caller_stack;
  ucontext_t own = {};
  ucontext_t caller = {};
  bool has_returned = false;
};

Fiber::Fiber(std::function<void()> body) : state_(std::make_unique<State>()) {
  getcontext(&state_->own);
  state_->body = std::move(body);
  void* memory = mmap(nullptr, kStackSize, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  mprotect(memory, kGuardSize, PROT_NONE);
  state_->memory = state_->own.uc_stack.ss_sp = memory;
  state_->own.uc_stack.ss_size = kStackSize;
  state_->stack = {memory, kStackSize};
  makecontext(&state_->own, State::enter, 0);
}

Fiber::~Fiber() {
  forget(state_->memory);
  munmap(state_->memory, kStackSize);
}

void Fiber::resume() {
  if (state_->has_returned) return;
  State* outer = std::exchange(State::current, state_.get());
  State::swap(state_->caller, state_->own, state_->stack);
  State::current = outer;
}

bool Fiber::has_returned() const {
  return state_->has_returned;
}

bool Fiber::is_running() {
  return State::current != nullptr;
}

void Fiber::yield() {
  State& self = *State::current;
  State::swap(self.own, self.caller, self.caller_stack);
}

}  // namespace wzvc
