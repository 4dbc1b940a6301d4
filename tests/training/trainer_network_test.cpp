// The trainer's network, in PyTorch, against the one that the decoder runs.
#include <gmock/gmock.h>

#include <array>
#include <cmath>
#include <cstdlib>
#include <cstring>

#include "evaluation/runs/process.h"
#include "learning/weights_file.h"
#include "tests/support/scratch_folder.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

// Higher than a strip of the C++ network.
constexpr int kWidth = 40;
constexpr int kHeight = 21;

// Runs the shipped networks, and a new one that the trainer saves, on random planes. Each gives
// NAME.wznn, and NAME.in and NAME.out with planes of floats.
constexpr const char* kScript = R"(
import shutil, sys, torch
from pathlib import Path
from training.trainer.network import Network

source, out = map(Path, sys.argv[1:3])
width, height = map(int, sys.argv[3:])
torch.manual_seed(1)
torch.set_num_threads(1)
torch.set_grad_enabled(False)
networks = {"new": Network.fresh(6, 8, [(3, 12), (1, 4)], torch.zeros(4))}
for weight, bias in networks["new"].layers:
    weight += 0.1 * torch.randn_like(weight)
    bias += 0.3 * torch.randn_like(bias)
networks["new"].save(out / "new.wznn")
for path in sorted(source.glob("learning/weights/*/*.wznn")):
    name = f"{path.parent.name}-{path.stem}"
    shutil.copy(path, out / f"{name}.wznn")
    networks[name] = Network.load(path)
for name, network in networks.items():
    planes = 0.3 * torch.randn(network.layers[0][0].shape[1], height, width)
    outputs = network(planes.permute(1, 2, 0)[None])[0].permute(2, 0, 1)
    (out / f"{name}.in").write_bytes(planes.numpy().tobytes())
    (out / f"{name}.out").write_bytes(outputs.numpy().tobytes())
)";

Channels read_planes(fs::path path, const char* extension) {
  const std::string bytes = contents_of(path.replace_extension(extension));
  Channels planes(static_cast<int>(bytes.size() / sizeof(float) / kWidth / kHeight), kWidth,
                  kHeight);
  std::memcpy(planes.values.data(), bytes.data(), planes.values.size() * sizeof(float));
  return planes;
}

Channels run_network(const fs::path& weights, const Channels& inputs, int output_count) {
  const std::string file = contents_of(weights);
  const auto write = [&](int top, Channels& rows) {
    for (int c = 0; c < inputs.count; ++c)
      std::ranges::copy(inputs.rows(c, top, top + rows.height), rows[c].begin());
  };
  Channels outputs(output_count, kWidth, kHeight, NAN);
  Network(read_weights_header(file).layers)
      .run({kWidth, kHeight, std::vector<bool>(inputs.count), {}, Companding::kNone, write},
           [&](const OutputRows& rows) {
             for (int c = 0; c < output_count; ++c)
               rows.outputs.read(c, &outputs[c][rows.top * kWidth]);
           });
  return outputs;
}

TEST(TrainerNetwork, ComputesWhatTheDecodersNetworkDoes) {
  // The interpreter of scripts/train.
  const char* chosen = std::getenv("PYTHON");
  const Arguments python = {"env", std::string("PYTHONPATH=") + WZVC_SOURCE_DIR,
                            chosen != nullptr ? chosen : "/usr/bin/python3", "-B", "-c"};
  const char* has_torch = "import importlib.util as u; assert u.find_spec('torch')";
  if (run_process(python + Arguments{has_torch}).exit_code != 0)
    GTEST_SKIP() << "needs python3-torch";
  const ScratchFolder folder;
  run_checked(python + Arguments{kScript, WZVC_SOURCE_DIR, folder.path(), std::to_string(kWidth),
                                 std::to_string(kHeight)});
  int compared = 0;
  for (const fs::path& path : fs::directory_iterator(folder.path())) {
    if (path.extension() != ".wznn") continue;
    const Channels expected = read_planes(path, ".out");
    const Channels found = run_network(path, read_planes(path, ".in"), expected.count);
    double errors = 0;
    double signal = 0;
    for (size_t i = 0; i < found.values.size(); ++i) {
      errors += std::pow(found.values[i] - expected.values[i], 2);
      signal += std::pow(expected.values[i], 2);
    }
    // The decoder rounds each activation to 1/512.
    EXPECT_LT(std::sqrt(errors / signal), 0.01) << path.filename();
    ++compared;
  }
  EXPECT_GE(compared, 9);
}

}  // namespace
}  // namespace wzvc
