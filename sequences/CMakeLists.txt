wzvc_library(sequences LINKS wzvc_support PkgConfig::AvFormat PkgConfig::AvCodec)
