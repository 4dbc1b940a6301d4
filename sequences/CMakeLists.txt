wzvc_library(sequences LINKS wzvc_support PkgConfig::AvFormat PkgConfig::AvCodec ${CMAKE_DL_LIBS})
