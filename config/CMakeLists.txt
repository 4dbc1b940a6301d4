wzvc_library(config LINKS wzvc_support)
# presets/format-2/no-feedback/live.toml becomes embedded::format_2_no_feedback_live_preset().
file(GLOB_RECURSE presets CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/presets
  presets/*.toml)
foreach(file ${presets})
  string(REPLACE .toml _preset symbol ${file})
  string(MAKE_C_IDENTIFIER ${symbol} symbol)
  wzvc_embed(wzvc_config presets/${file} ${symbol})
endforeach()
