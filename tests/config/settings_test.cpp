#include "config/settings.h"

#include <gmock/gmock.h>

#include "support/error.h"
#include "support/files/output_file.h"
#include "support/files/text_file.h"
#include "tests/support/scratch_folder.h"

namespace wzvc {
namespace {

using testing::HasSubstr;

std::string error_of(const std::string& toml) {
  Settings settings = load_preset("default");
  try {
    apply_config(settings, toml, "my.toml");
  } catch (const Error& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Presets, TheDefaultFileAndTheManualGiveEverySetting) {
  const std::string preset = contents_of(WZVC_SOURCE_DIR "/config/presets/default.toml");
  const std::string manual = contents_of(WZVC_SOURCE_DIR "/docs/reference/settings.md");
  for (const Side side : {Side::kEncoder, Side::kDecoder}) {
    for (const std::string& name : setting_names(side)) {
      EXPECT_THAT(preset, HasSubstr("\n" + name + " = "));
      EXPECT_THAT(manual, HasSubstr("| `" + name + "`"));
    }
  }
}

TEST(Presets, DiscoverHasNoLaterTechnique) {
  const Settings settings = load_preset("discover");
  EXPECT_EQ(settings.encoder.code, "ldpca");
  EXPECT_EQ(settings.encoder.quantiser, QuantiserKind::kMatrix);
  EXPECT_EQ(settings.encoder.residual, Residual::kNone);
  EXPECT_EQ(settings.decoder, (DecoderSettings{.side_info = "block",
                                               .noise_model = "laplace-coefficient",
                                               .source_model = "none"}));
}

TEST(Presets, Format1KeepsItsReleasedValues) {
  const auto format_1 = [](Settings& settings) { settings.encoder.format = 1; };
  for (const Settings& sensor :
       {load_preset("sensor", format_1), load_preset(
                                             "sensor", [](Settings&) {}, 1)}) {
    EXPECT_EQ(sensor.encoder.format, 1);
    EXPECT_EQ(sensor.encoder.step_ratio, 1.25);
    EXPECT_EQ(sensor.encoder.max_gop, 64);
    EXPECT_EQ(sensor.encoder.passes, 1);
    EXPECT_EQ(sensor.encoder.key_qps, (std::vector{40, 38, 36, 34, 32, 30, 28, 25}));
  }
}

TEST(Presets, EntropyCodingHasItsOwnStepsWhichTheUserOverrides) {
  for (const char* name : {"sensor", "live"}) {
    const Settings one_way = load_preset(name, [](Settings& settings) {
      settings.encoder.feedback = false;
      settings.encoder.rounding = 0.4;
    });
    EXPECT_NE(one_way.encoder.forward_step_ratio, load_preset(name).encoder.forward_step_ratio);
    EXPECT_EQ(one_way.encoder.rounding, 0.4);
  }
}

TEST(Settings, ValuesMayStandInQuotes) {
  Settings settings = load_preset("default");
  apply_config(settings, R"([encoder]
    gop = "4"
    key_qp = '030'
    rounding = ".25"
    luma_only = "true"
    stages = ["0", 3])",
               "my.toml");
  EXPECT_EQ(settings.encoder.gop, 4);
  EXPECT_EQ(settings.encoder.key_qp, 30);
  EXPECT_EQ(settings.encoder.rounding, 0.25);
  EXPECT_TRUE(settings.encoder.luma_only);
  EXPECT_EQ(settings.encoder.stages, (std::vector{0, 3}));
  EXPECT_THAT(error_of("[encoder]\nquality = '9'"), HasSubstr("from 1 to 8"));
}

TEST(Settings, AWindowsFileOverridesThePreset) {
  const ScratchFolder folder;
  write_file(
      folder / "a.toml",
      "\xef\xbb\xbf[encoder]\r\ngop = \"auto\"\r\nstep_ratio = 2\r\n[decoder]\r\nenhance = false");
  Settings settings = load_preset("default");
  apply_config(settings, read_text_file(folder / "a.toml"), "a.toml");
  EXPECT_EQ(settings.encoder.gop, kAuto);
  EXPECT_EQ(settings.encoder.step_ratio, 2);
  EXPECT_FALSE(settings.decoder.enhance);
}

TEST(Settings, CommandLineValuesNeedNoQuotes) {
  Settings settings = load_preset("discover");
  for (const char* typed : {"code=ldpc-merge", "key-qp=07", "stages=[0,3]", "rounding=.25"}) {
    apply_assignment(settings, Side::kEncoder, typed);
  }
  EXPECT_EQ(settings.encoder.code, "ldpc-merge");
  EXPECT_EQ(settings.encoder.resolved_key_qp(), 7);
  EXPECT_EQ(settings.encoder.stages, (std::vector{0, 3}));
  EXPECT_EQ(settings.encoder.rounding, 0.25);
}

TEST(Settings, ErrorsNameTheLineTheCauseAndTheFix) {
  EXPECT_THAT(
      error_of("[encoder]\nqualty = 3"),
      HasSubstr("my.toml, line 2: unknown encoder setting 'qualty'; the nearest is 'quality'"));
  EXPECT_THAT(error_of("[encoder]\nquality = 9"), HasSubstr("from 1 to 8, not 9"));
  EXPECT_THAT(error_of("[encoder]\nquality = 2.5"), HasSubstr("an integer"));
  for (const std::string huge : {"-1e47", "9999999999", "inf", "nan"}) {
    EXPECT_THAT(error_of("[encoder]\ngop = " + huge), HasSubstr("from 1 to 256"));
  }
  EXPECT_THAT(error_of("[encoder]\nrounding = nan"), HasSubstr("from 0 to 0.5"));
  EXPECT_THAT(error_of("[encoder]\nstages = [0, 3, 3]"), HasSubstr("rising"));
  EXPECT_THAT(error_of("[encoder]\nstages = [0.0625, [2], {a = 0.01}]"),
              HasSubstr("not [0.0625, [2], a table]"));
  EXPECT_THAT(error_of("[encoder]\nenhance = true"), HasSubstr("put it under [decoder]"));
  EXPECT_THAT(error_of("gop = 4"), HasSubstr("under a line [encoder]"));
  EXPECT_THAT(error_of("[encodr]"), HasSubstr("nearest is 'encoder'"));
  EXPECT_THAT(error_of("[encoder]\n\ncode = polar"), HasSubstr("line 3: not valid TOML"));
  EXPECT_THAT(error_of("[::1]:5000"), HasSubstr("line 1: not valid TOML"));
  EXPECT_THAT(error_of("\u00e9 = 1"), HasSubstr("line 1: not valid TOML"));
}

}  // namespace
}  // namespace wzvc
