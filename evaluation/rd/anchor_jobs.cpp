#include "evaluation/rd/anchor_jobs.h"

#include <set>

#include "config/settings.h"
#include "evaluation/rd/sweep_values.h"
#include "sequences/description.h"
#include "support/names.h"

namespace wzvc {
namespace {

/// What a user of each preset would otherwise run.
Words usual_anchors(const SweepChoices& choices) {
  Words presets = items_of(values_of(choices, "preset"));
  if (presets.empty()) presets = {"default"};
  Words lists;
  for (const std::string& name : presets) {
    const std::string preset = load_preset(name).preset;
    if (preset != "sensor" && preset != "live") lists.push_back(kFixedQpAnchors);
    for (const Anchor& anchor : anchors()) {
      if ((preset == "sensor" && anchor.kind == Anchor::Kind::kPreset) ||
          (preset == "live" && anchor.kind == Anchor::Kind::kZeroLatency)) {
        lists.emplace_back(anchor.name);
      }
    }
  }
  return items_of(lists);
}

}  // namespace

std::vector<Job> anchor_jobs(const SweepChoices& choices, const Notify& warn) {
  const std::vector<int> qps = numbers_of(choices, "anchor-qps", 51, {44, 38, 32, 26, 20});
  const std::vector<int> crfs = numbers_of(choices, "anchor-crfs", 51, {40, 35, 30, 25, 20, 15});
  Words lists = values_of(choices, "anchors");
  for (std::string& list : lists) list = lower_case(list);
  const Words names = lists.empty() ? usual_anchors(choices) : items_of(lists);
  if (names == Words{"none"}) return {};
  std::set<int> gops;
  for (const std::string& gop : items_of(values_of(choices, "gop"))) {
    gops.insert(std::max(parse_integer(gop).value_or(2), 2));
  }
  if (gops.empty()) gops = {2};

  std::vector<Job> jobs;
  for (const std::string& name : names) {
    const Anchor anchor = find_named(anchors(), name, "anchor");
    for (const int gop : anchor.max_gop > 0 ? gops : std::set{0}) {
      const std::string curve =
          std::string(anchor.label) + (gop > 0 ? fmt::format(" GOP {}", gop) : "");
      if (gop > anchor.max_gop) {
        warn(fmt::format("leaving out {}: that anchor stops at GOP {}", curve, anchor.max_gop));
        continue;
      }
      const auto add = [&](const std::string& label, bool filtered) {
        for (const int level : anchor.is_as_run() ? crfs : qps) {
          const std::string point = fmt::format("{} {}", anchor.is_as_run() ? "CRF" : "QP", level);
          jobs.push_back({0, label, point, AnchorPoint{anchor, gop, level, filtered}, {}, {}});
        }
      };
      add(curve, false);
      if (choices.contains("filter-anchors")) add(curve + " + filter", true);
    }
  }
  return jobs;
}

}  // namespace wzvc
