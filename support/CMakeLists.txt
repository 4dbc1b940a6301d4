wzvc_library(support LINKS PkgConfig::Highway PkgConfig::Deflate fmt::fmt Threads::Threads)
target_include_directories(wzvc_support PUBLIC ${PROJECT_SOURCE_DIR} api)
