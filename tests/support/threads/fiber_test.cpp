#include "support/threads/fiber.h"

#include <gtest/gtest.h>

#include <string>

namespace wzvc {
namespace {

TEST(Fiber, TakesTurnsWithItsCallerAndKeepsItsExceptionsToItself) {
  std::string order;
  Fiber fiber([&] {
    order += Fiber::is_running() ? "a" : "?";
    try {
      Fiber::yield();
      throw std::runtime_error("c");
    } catch (const std::runtime_error& error) {
      order += error.what();
    }
  });
  fiber.resume();
  order += Fiber::is_running() || fiber.has_returned() ? "?" : "b";
  fiber.resume();
  EXPECT_TRUE(fiber.has_returned());
  EXPECT_EQ(order, "abc");
}

}  // namespace
}  // namespace wzvc
