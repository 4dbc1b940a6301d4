// docs/example/socket_pair.c runs the C interface over a link. These are its files and its faults.

#include <gmock/gmock.h>

#include <array>

#include "tests/codec/in_memory.h"
#include "wzvc/wzvc.h"

namespace wzvc {
namespace {

using testing::HasSubstr;

WzvcEncoderSettings small_file() {
  WzvcEncoderSettings settings;
  wzvc_encoder_default_settings(&settings);
  settings.video.width = settings.video.height = 16;
  settings.video.colour = 0;
  settings.medium = WZVC_MEDIUM_FILE;
  return settings;
}

/// The last result, and the pictures before it, which outlive their decoder.
std::pair<WzvcResult, std::vector<WzvcPicture>> decode_in_c(const Bytes& file) {
  WzvcDecoderSettings settings;
  wzvc_decoder_default_settings(&settings);
  settings.medium = WZVC_MEDIUM_FILE;
  WzvcDecoder* decoder = nullptr;
  EXPECT_EQ(wzvc_decoder_open(&decoder, &settings), WZVC_OK);
  WzvcPicture picture;
  EXPECT_EQ(wzvc_decoder_pull_picture(decoder, &picture), WZVC_AGAIN);
  wzvc_decoder_receive(decoder, file.data(), file.size());
  wzvc_decoder_end_input(decoder);
  std::vector<WzvcPicture> pictures;
  WzvcResult result = WZVC_OK;
  while ((result = wzvc_decoder_pull_picture(decoder, &picture)) == WZVC_OK) {
    pictures.push_back(picture);
  }
  wzvc_decoder_close(&decoder);
  EXPECT_EQ(decoder, nullptr);
  return {result, pictures};
}

TEST(CInterface, GivesTheBytesAndPicturesOfTheCodec) {
  const Video video = scene(16, 16, 3, false);
  WzvcEncoderSettings settings = small_file();
  const std::array<const char*, 2> options = {"quality=7", nullptr};
  settings.options = options.data();
  WzvcEncoder* encoder = nullptr;
  ASSERT_EQ(wzvc_encoder_open(&encoder, &settings), WZVC_OK);
  for (const Frame& frame : video) {
    const WzvcFrame planes = {{frame.luma().row(0)}, {16}, WZVC_NO_TIMESTAMP};
    EXPECT_EQ(wzvc_encoder_push(encoder, &planes), WZVC_OK);
  }
  wzvc_encoder_finish(encoder);
  const uint8_t* bytes = nullptr;
  size_t count = 0;
  ASSERT_EQ(wzvc_encoder_pull(encoder, &bytes, &count), WZVC_OK);
  const Bytes buffer(bytes, bytes + count);
  EXPECT_EQ(wzvc_encoder_pull(encoder, &bytes, &count), WZVC_END);
  wzvc_encoder_close(&encoder);
  EXPECT_EQ(buffer, encode(video, "default", {"quality=7"}));

  auto [result, pictures] = decode_in_c(buffer);
  EXPECT_EQ(result, WZVC_END);
  ASSERT_EQ(pictures.size(), 3);
  EXPECT_EQ(pictures[1].stats.type, WZVC_FRAME_WYNER_ZIV);
  EXPECT_TRUE(std::ranges::equal(std::span(pictures[1].frame.planes[0], 256),
                                 decode(buffer).video[1].luma().values));
  for (WzvcPicture& picture : pictures) wzvc_picture_release(&picture);
}

TEST(CInterface, FaultsAreCodesWithMessages) {
  WzvcEncoderSettings settings = small_file();
  WzvcEncoder* encoder = nullptr;
  settings.preset = "sensr";
  EXPECT_EQ(wzvc_encoder_open(&encoder, &settings), WZVC_ERROR_BAD_SETTING);
  EXPECT_THAT(wzvc_encoder_error(), HasSubstr("sensor"));
  EXPECT_EQ(encoder, nullptr);
  EXPECT_EQ(wzvc_encoder_open(&encoder, nullptr), WZVC_ERROR_BAD_CALL);
  EXPECT_EQ(wzvc_encoder_finish(nullptr), WZVC_ERROR_BAD_CALL);
  wzvc_encoder_close(&encoder);

  EXPECT_EQ(decode_in_c({'W', 'Z', 'B', 99, 0, 0, 0, 0}).first, WZVC_ERROR_TOO_NEW);
  EXPECT_THAT(wzvc_decoder_error(), HasSubstr("99"));
}

}  // namespace
}  // namespace wzvc
