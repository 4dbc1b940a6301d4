# The plug-in, in build/gstreamer. It uses only the installed C interface.
pkg_check_modules(GStreamer QUIET IMPORTED_TARGET GLOBAL gstreamer-video-1.0>=1.20)
if(NOT GStreamer_FOUND OR WZVC_SANITIZE)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(gstwzvc MODULE ${sources})
target_link_libraries(gstwzvc PRIVATE wzvc-encoder wzvc-decoder wzvc-net PkgConfig::GStreamer)
target_include_directories(gstwzvc PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_definitions(gstwzvc PRIVATE WZVC_VERSION="${PROJECT_VERSION}")
set_target_properties(gstwzvc PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/gstreamer
  INSTALL_RPATH $ORIGIN/..)
include(GNUInstallDirs)
install(TARGETS gstwzvc DESTINATION ${CMAKE_INSTALL_LIBDIR}/gstreamer-1.0 COMPONENT gstreamer)
