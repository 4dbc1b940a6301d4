#pragma once

#include <compare>
#include <map>

#include "codec/frame/initial_bits.h"
#include "learning/count_model.h"

namespace wzvc {

using InitialRateModel = CountModel<26>;

/// Estimates how many syndrome bits each code block of a P frame will need. It knows the entropy
/// of the frame's indices without side information, and the decoder reports by how much its side
/// information has lowered that in earlier frames.
class InitialRates {
 public:
  /// The model's input for each of the frame's code blocks. Frames come in order, and the last one
  /// may come again.
  std::vector<InitialRateModel::ModelInput> measure(const FrameRecord& record,
                                                    const FrameLayout& layout,
                                                    const std::vector<Indices>& indices);

  /// The classes of the frame's initial bits, at `lambda` bits for a round trip. Nothing if the
  /// frame costs less entropy coded.
  std::optional<Bytes> choose(const FrameRecord& record, const FrameLayout& layout,
                              const std::vector<Indices>& indices, float lambda,
                              size_t entropy_coded_bits);

  /// Takes the decoder's report of a measured frame: the class of each code block's ideal length.
  /// A report that does not fit the frame is ignored.
  void note_ideal_lengths(int64_t number, ByteSpan classes);

 private:
  /// Identifies the corresponding code blocks of different frames.
  struct Role {
    bool is_chroma = false;
    int first_band = 0;
    int passes_before = 0;
    int passes_after = 0;
    int bit_plane = 0;

    auto operator<=>(const Role&) const = default;
  };

  struct MeasuredBlock {
    Role role;
    float entropy = 0;  // Given the lower bit planes, from the histogram of its indices.
    float length = 0;
  };

  struct MeasuredFrame {
    std::vector<MeasuredBlock> code_blocks;
    float entropy = 0;
    float step = 0;
    /// Of its DC indices with those of the frame before. It changes when the motion changes.
    float correlation = 0;
    std::vector<int16_t> dc = {};
  };

  /// The logarithm of the ideal length over the entropy, in the reported frames.
  struct Gain {
    float last = 0;
    float mean = 0;
    float deviation = 0;
    float entropy = 0;    // In the last of them.
    int64_t number = -1;  // Of the last of them; -1 if there is none.

    void add(int64_t frame, float ideal_bits, float entropy_bits);
    bool is_recent(int64_t frame) const;
  };

  static MeasuredFrame measure_entropies(const FrameLayout& layout,
                                         const std::vector<Indices>& indices);

  std::map<int64_t, MeasuredFrame> frames_;  // Those whose reports may still come.
  std::map<Role, Gain> gains_;
  Gain frame_gain_;
  MeasuredFrame reported_;  // The last reported frame.
};

}  // namespace wzvc
