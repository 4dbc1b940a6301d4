#include "evaluation/experiments/transmission/exit_chart.h"

#include <cmath>
#include <numbers>

namespace wzvc {
namespace {

// Standard deviations of Gaussian LLRs whose mutual information is about 0, 0.1, 0.2 ... 1 bit.
constexpr std::array kDeviations = {0.0, 0.78, 1.13, 1.45, 1.74, 2.04, 2.37, 2.75, 3.2, 3.88, 8.0};

int spin_of(const Plane& picture, size_t bit) {
  return 1 - 2 * (picture.values[bit / kCodeBlocksAtOnce] >> bit % kCodeBlocksAtOnce & 1);
}

FieldPicture observed(const Plane& truth, double deviation, Random& random) {
  FieldPicture picture;
  picture.from_channel = gaussian_llrs(truth, deviation, random);
  picture.from_source.resize(picture.from_channel.size());
  picture.decisions =
      decide_picture(picture.from_channel, picture.from_source, truth.width, truth.height);
  return picture;
}

}  // namespace

PlaneInformation mutual_information(const LlrPicture& llrs, const Plane& truth) {
  PlaneInformation information{};
  for (size_t bit = 0; bit < llrs.size(); ++bit) {
    const double wrong_llr = -spin_of(truth, bit) * double{llrs[bit]};
    information[bit % kCodeBlocksAtOnce] +=
        std::max(wrong_llr, 0.0) + std::log1p(std::exp(-std::abs(wrong_llr)));
  }
  for (double& plane : information) plane = 1 - plane / std::numbers::ln2 / truth.size();
  return information;
}

LlrPicture gaussian_llrs(const Plane& truth, double deviation, Random& random) {
  LlrPicture llrs(truth.size() * kCodeBlocksAtOnce);
  for (size_t bit = 0; bit < llrs.size(); ++bit) {
    llrs[bit] =
        static_cast<float>(deviation * (spin_of(truth, bit) * deviation / 2 + random.normal()));
  }
  return llrs;
}

ExitChart measure_exit_chart(const Plane& earlier, const Plane& picture, double ebn0_db,
                             uint64_t seed) {
  NoisyLink link(picture.width, picture.height, ebn0_db, seed);
  const auto first = link.send(earlier);
  const auto second = link.send(picture);
  const auto information = [&](const LlrPicture& llrs) {
    return mutual_information(llrs, picture);
  };

  ExitChart chart;
  Random random(~seed);
  std::vector<float> scratch;
  for (const double deviation : kDeviations) {
    FieldPicture before = observed(earlier, deviation, random);
    FieldPicture now = observed(picture, deviation, random);
    const PlaneInformation given = information(now.from_channel);
    decode_field({}, now, &before);
    chart.source_curve.push_back({information(now.from_source), given});
    LlrPicture extrinsic(now.from_channel.size());
    run_llr_bcjr(second->code_blocks(), now.from_channel, extrinsic, scratch);
    chart.channel_curve.push_back({given, information(extrinsic)});
  }

  ReceiverOptions options;
  options.observe = [&](const FieldPicture& now) {
    ExitChart::Point point = chart.trajectory.back();
    point.to_source = information(now.from_channel);
    chart.trajectory.push_back(point);
    point.to_channel = information(now.from_source);
    chart.trajectory.push_back(point);
  };
  MrfReceiver receiver(options);
  chart.trajectory.resize(1);
  receiver.receive(first);
  chart.trajectory.resize(1);  // Only the second picture's is wanted.
  receiver.receive(second);
  return chart;
}

}  // namespace wzvc
