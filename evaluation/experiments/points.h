#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "evaluation/experiments/experiment.h"
#include "evaluation/runs/process.h"
#include "support/random.h"

/// How an experiment does its long work: in parallel, with progress, and so that it resumes after a
/// stop. Each point is kept in a file under OUT/points, and is used again only by the same build,
/// for the same clip and options.
namespace wzvc {

using Samples = std::vector<double>;

/// The results of `work(0)` to `work(count - 1)`. `title` is shown to the user. With the lab's seed
/// and --quick, it and `inputs` must hold all that the results depend on.
std::vector<Samples> measure_points(const Lab& lab, const std::string& title,
                                    const std::string& inputs, size_t count,
                                    const std::function<Samples(size_t)>& work);

/// The value at `index` of each point.
Samples column_of(std::span<const Samples> points, size_t index);

/// A generator for one part of an experiment, which no other part disturbs.
Random random_for(const Lab& lab, const std::string& title);

/// Runs `trial` many times, each with a generator of its own. Returns, for each of its results, the
/// values from all the trials.
std::vector<Samples> repeat_trial(const Lab& lab, const std::string& title, size_t trials,
                                  const std::function<Samples(Random&)>& trial);

/// Options for wzenc and wzdec.
struct CodecRun {
  Arguments encoder;
  Arguments decoder = {};
};

/// The Wyner-Ziv frames of one run.
struct WzPoint {
  double kbps = 0;
  double psnr = 0;  // Of the luma. Runs that recover the same indices have exactly the same.
  double code_blocks_a_second = 0;

  /// In per cent of the baseline's rate.
  double saving_over(const WzPoint& baseline) const { return 100 * (1 - kbps / baseline.kbps); }
};

std::vector<WzPoint> measure_codec(const Lab& lab, const Clip& clip,
                                   std::span<const CodecRun> runs);

}  // namespace wzvc
