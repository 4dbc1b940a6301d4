#include "codec/decoder/output/output_window.h"

#include <algorithm>

namespace wzvc {

std::vector<Neighbourhood> OutputWindow::take_ready(bool at_end) {
  std::vector<Neighbourhood> ready;
  const int count = static_cast<int>(pictures_.size());
  for (; taken_ < count - (at_end ? 0 : ahead_); ++taken_) {
    Neighbourhood& next = ready.emplace_back();
    next.picture = pictures_[taken_];
    int first = taken_;
    while (first > std::max(taken_ - back_, 0) && !pictures_[first].report.restarts) --first;
    int last = taken_;
    while (last < std::min(taken_ + ahead_, count - 1) && !pictures_[last + 1].report.restarts)
      ++last;
    for (int i = first; i <= last; ++i) {
      const Picture& near = pictures_[i];
      if (near.report.type == PictureType::kLost) continue;
      next.window.push_back(
          {near.frame.get(), i - taken_, near.report.type == PictureType::kKey, near.report.step});
      next.owners.push_back(near.frame);
    }
  }
  for (; taken_ > back_; --taken_) pictures_.pop_front();
  return ready;
}

}  // namespace wzvc
