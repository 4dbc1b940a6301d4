#include "apps/wzenc/encode_job.h"

#include "apps/common/program.h"
#include "apps/wzenc/file_job.h"
#include "apps/wzenc/live_job.h"

namespace wzvc {

EncoderSetup setup_of(const EncodeJob& job) {
  const auto log = [](LogLevel level, const std::string& message) {
    (level == LogLevel::kWarning ? log_warning : log_notice)(message);
  };
  return {.video = {}, .threads = job.threads, .timeout = job.link.timeout, .log = log};
}

int run_job(const EncodeJob& job) {
  FrameSource source(job);
  return job.link.is_live() ? serve_live(job, source) : encode_to_file(job, source);
}

}  // namespace wzvc
