#include "support/threads/thread_pool.h"

#include <gtest/gtest.h>

#include <atomic>
#include <latch>
#include <numeric>

#include "support/random.h"
#include "support/threads/parallel.h"
#include "support/threads/pipeline.h"

namespace wzvc {
namespace {

TEST(ThreadPool, NestedLoopsRunEachIterationOnce) {
  for (const int threads : {1, 2, 7}) {
    const ThreadPool pool(threads);
    std::vector<int> calls(9 * 50);
    parallel_for(9, [&](int row) { parallel_for(50, [&](int k) { ++calls[50 * row + k]; }); });
    EXPECT_EQ(calls, std::vector<int>(9 * 50, 1)) << threads;
  }
}

TEST(ThreadPool, NoLoopReturnsWithWorkUndoneWhenAnotherThrows) {
  const ThreadPool pool(4);
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const int failing = static_cast<int>(random.next() % 600);
    std::atomic<int> count = 0;
    const auto inner = [&](int /*row*/) {
      std::atomic<int> done = 0;
      parallel_for(100, [&](int /*k*/) {
        if (count++ == failing) throw std::domain_error("failed");
        ++done;
      });
      EXPECT_EQ(done, 100);
    };
    EXPECT_THROW(parallel_for(6, inner), std::domain_error);
  }
}

TEST(ThreadPool, EachPoolHasAllItsThreadsWhateverTheOthersHave) {
  // No thread gets past this until all the threads of both pools are there.
  std::latch all(3 + 9);
  const auto meet = [&](int threads) {
    const ThreadPool pool(threads);
    parallel_for(threads, [&](int /*k*/) { all.arrive_and_wait(); });
  };
  const std::jthread other(meet, 3);
  meet(9);
  EXPECT_TRUE(all.try_wait());
}

TEST(Pipeline, KeepsItsOrderAndItsNumberOfSlots) {
  for (const int threads : {1, 2, 5}) {
    const ThreadPool pool(threads);
    std::vector<int> slots(3, -1);
    std::vector<int> squares;
    int next = 0;
    const auto read = [&](size_t slot) {
      EXPECT_EQ(std::exchange(slots[slot], next++), -1);
      return next < 200;
    };
    const auto square = [&](size_t slot) { slots[slot] *= slots[slot]; };
    const auto keep = [&](size_t slot) { squares.push_back(std::exchange(slots[slot], -1)); };
    run_pipeline(slots.size(), read, {{false, square}, {true, keep}});
    ASSERT_EQ(squares.size(), 200);
    for (int k = 0; k < 200; ++k) EXPECT_EQ(squares[k], k * k);
  }
}

TEST(Pipeline, OneThreadFinishesAnItemBeforeItReadsTheNext) {
  const ThreadPool pool(1);
  std::string order;
  run_pipeline(4, [&](size_t) { return (order += 'r').size() < 7; },
               {{false, [&](size_t) { order += 'a'; }}, {true, [&](size_t) { order += 'b'; }}});
  EXPECT_EQ(order, "rabrabrab");
}

}  // namespace
}  // namespace wzvc
