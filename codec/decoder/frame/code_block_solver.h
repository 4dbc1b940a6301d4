#pragma once

#include <memory>

#include "codec/decoder/model/frame_model.h"
#include "slepianwolf/decoders/code_block_decoder.h"

namespace wzvc {

/// Makes the channel decoders and source priors that the code blocks of one frame need.
class CodeBlockSolver {
 public:
  explicit CodeBlockSolver(const FrameTask& task) : task_(&task) {}

  CodeBlockDecoder& decoder(const CodeBlock& code_block) {
    if (!decoder_ || code_block.shape != shape_) {
      shape_ = code_block.shape;
      decoder_.reset();
      const std::string& code = task_->header->code;
      decoder_ = make_code_block_decoder(
          code, shared_code(code, code_block.shape),
          {.hyper_trellis = task_->settings->hyper_trellis, .polar = &task_->revision->polar});
    }
    return *decoder_;
  }

  bool uses_prior() const {
    return find_source_prior(task_->settings->source_model).make != nullptr;
  }

  /// `side` is this bit plane of the side information, for the entire band set; empty for no prior.
  std::unique_ptr<SourcePrior> prior(const CodeBlock& code_block, int row_length,
                                     std::span<const uint8_t> side) const {
    if (side.empty()) return nullptr;
    return make_source_prior(
        task_->settings->source_model,
        {.row_length = row_length,
         .first_column = static_cast<int>(code_block.start % row_length),
         .side_bits = side.subspan(code_block.start, code_block.shape.length)});
  }

 private:
  const FrameTask* task_;
  // Only one decoder is kept: a list decoder takes megabytes, and equal shapes come in a row.
  CodeBlockShape shape_;
  std::unique_ptr<CodeBlockDecoder> decoder_;
};

}  // namespace wzvc
