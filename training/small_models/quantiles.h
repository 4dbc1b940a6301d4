#pragma once

#include "evaluation/output/table.h"
#include "learning/count_model.h"

namespace wzvc {

/// How often the estimate's upper quantiles are exceeded, and what they waste.
template <class Model, class Sample>
Table judge_quantiles(const Model& model, const std::vector<Sample>& examples) {
  Table table({"% of words short, as believed", "as found", "bits sent / needed"});
  for (const float log_odds : {0.0F, 2.0F, 4.0F, 6.0F}) {
    double sent = 0;
    double needed = 0;
    double short_blocks = 0;
    for (const Sample& example : examples) {
      const float bits = model(example.model_input).enough(log_odds);
      sent += bits;
      needed += example.needed;
      short_blocks += bits < example.needed ? 1 : 0;
    }
    table.add(
        {100.0 * exact::sigmoid(-log_odds), 100 * short_blocks / examples.size(), sent / needed});
  }
  return table;
}

}  // namespace wzvc
