wzvc_library(config LINKS wzvc_support tomlplusplus::tomlplusplus)
