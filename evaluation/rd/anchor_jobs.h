#pragma once

#include "evaluation/rd/sweep.h"

namespace wzvc {

/// The anchors at fixed QPs, as a value of --anchors.
inline const std::string kFixedQpAnchors = "intra,zero-motion,ip,ibi,ultrafast";

/// The anchors' jobs on one clip. Those with a GOP follow each fixed GOP of the sweep.
std::vector<Job> anchor_jobs(const SweepChoices& choices, const Notify& warn);

}  // namespace wzvc
