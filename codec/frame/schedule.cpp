#include "codec/frame/schedule.h"

namespace wzvc {

Schedule::Schedule(std::vector<const FrameRecord*> records)
    : records_(std::move(records)), waiting_for_(records_.size()) {
  for (size_t place = 0; place < records_.size(); ++place) {
    for (const int64_t number : records_[place]->references) dependants_[number].push_back(place);
  }
  for (const FrameRecord* record : records_) {
    for (const size_t dependant : dependants_[record->number]) ++waiting_for_[dependant];
  }
}

std::vector<size_t> Schedule::first_ready() const {
  std::vector<size_t> ready;
  for (size_t place = 0; place < records_.size(); ++place) {
    if (waiting_for_[place] == 0) ready.push_back(place);
  }
  return ready;
}

bool Schedule::is_needed(int64_t number) const {
  const auto found = dependants_.find(number);
  return found != dependants_.end() && !found->second.empty();
}

std::vector<size_t> Schedule::finish(size_t place) {
  for (const int64_t number : records_[place]->references) std::erase(dependants_[number], place);
  std::vector<size_t> ready;
  for (const size_t dependant : dependants_[records_[place]->number]) {
    if (--waiting_for_[dependant] == 0) ready.push_back(dependant);
  }
  return ready;
}

}  // namespace wzvc
