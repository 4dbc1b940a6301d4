#pragma once

#include <memory>

#include "codec/decoder/frame_model.h"
#include "slepianwolf/decoders/word_decoder.h"

namespace wzvc {

/// Makes the channel decoders and source priors that the words of one frame need.
class WordSolver {
 public:
  explicit WordSolver(const FrameTask& task) : task_(&task) {}

  WordDecoder& decoder(const Word& word) {
    if (!decoder_ || word.shape != shape_) {
      shape_ = word.shape;
      decoder_.reset();
      const std::string& code = task_->header->code;
      decoder_ = make_word_decoder(
          code, shared_code(code, word.shape),
          {.hyper_trellis = task_->settings->hyper_trellis, .polar = &task_->revision->polar});
    }
    return *decoder_;
  }

  bool uses_prior() const {
    return find_source_prior(task_->settings->source_model).make != nullptr;
  }

  /// `side` is the word's bit plane of the whole band set's side information, or empty for no
  /// prior.
  std::unique_ptr<SourcePrior> prior(const Word& word, int row_length,
                                     std::span<const uint8_t> side) const {
    if (side.empty()) return nullptr;
    return make_source_prior(task_->settings->source_model,
                             {.row_length = row_length,
                              .first_column = static_cast<int>(word.start % row_length),
                              .side_bits = side.subspan(word.start, word.shape.length)});
  }

 private:
  const FrameTask* task_;
  // Words of one shape follow each other, and a list decoder takes megabytes, so only one is kept.
  WordShape shape_;
  std::unique_ptr<WordDecoder> decoder_;
};

}  // namespace wzvc
