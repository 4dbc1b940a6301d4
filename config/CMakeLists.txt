wzvc_library(config LINKS wzvc_support tomlplusplus::tomlplusplus)
foreach(preset default discover sensor)
  wzvc_embed(wzvc_config presets/${preset}.toml ${preset}_preset)
endforeach()
