// The installed Encoder and Decoder, which work on whole files.

#include <gmock/gmock.h>

#include "tests/codec/in_memory.h"
#include "wzvc/decoder.h"
#include "wzvc/encoder.h"

namespace wzvc {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

std::vector<Image> pull_all(Decoder& decoder) {
  std::vector<Image> images;
  while (auto image = decoder.pull()) images.push_back(*image);
  return images;
}

TEST(Library, GivesWhatTheCodecGivesFromPiecesOfAnySize) {
  const Video video = scene(32, 32, 14);
  Encoder encoder({32, 32}, "discover", {{"quality", "6"}});
  const auto plane = [](const Frame& frame, int p) {
    return Bytes(frame.planes[p].values.begin(), frame.planes[p].values.end());
  };
  for (const Frame& f : video) encoder.push({plane(f, 0), plane(f, 1), plane(f, 2)});
  EXPECT_THAT([&] { encoder.push({}); }, ThrowsMessage<std::runtime_error>(HasSubstr("32x32")));
  encoder.finish();
  const Bytes buffer = encoder.pull();
  ASSERT_EQ(buffer, encode(video, "discover", {"quality=6"}));

  Decoder decoder;
  decoder.keep_stream();
  std::vector<Image> images;
  for (size_t at = 0; at < buffer.size() + 333; at += 333) {
    if (at < buffer.size()) {
      decoder.push(&buffer[at], std::min<size_t>(333, buffer.size() - at));
    } else {
      decoder.finish();
    }
    for (const Image& image : pull_all(decoder)) images.push_back(image);
  }
  const Decoded expected = decode(buffer);
  ASSERT_EQ(images.size(), video.size());
  EXPECT_EQ(images[13].v, plane(expected.video[13], 2));
  EXPECT_EQ(decoder.pull_stream(), expected.stream);
  EXPECT_EQ(decoder.video()->width, 32);

  Decoder cut;
  cut.push(buffer.data(), buffer.size() / 2);
  cut.finish();
  EXPECT_THAT([&] { pull_all(cut); }, ThrowsMessage<std::runtime_error>(HasSubstr("cut short")));

  Decoder abandoned;  // Its destructor must not wait for anyone to pull.
  abandoned.push(buffer.data(), buffer.size());
  EXPECT_TRUE(abandoned.pull());
}

}  // namespace
}  // namespace wzvc
