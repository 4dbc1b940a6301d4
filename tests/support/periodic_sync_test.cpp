#include "support/files/periodic_sync.h"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <unistd.h>

namespace wzvc {
namespace {

TEST(PeriodicSync, SyncsWhileTheWriterIsIdle) {
  // A descriptor of this kind cannot be synced, so the error shows that a sync was tried.
  const int descriptor = open(".", O_PATH | O_CLOEXEC);
  EXPECT_EQ(PeriodicSync(descriptor).finish(), 0);
  PeriodicSync sync(descriptor);
  sync.note_write();
  for (int tries = 0; tries < 6000 && sync.error() == 0; ++tries) usleep(10000);
  EXPECT_EQ(sync.error(), EBADF);
  sync.finish();
  close(descriptor);
}

}  // namespace
}  // namespace wzvc
