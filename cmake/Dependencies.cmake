find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(spdlog REQUIRED)
find_package(tomlplusplus REQUIRED)
pkg_check_modules(Highway REQUIRED IMPORTED_TARGET libhwy)
pkg_check_modules(Deflate REQUIRED IMPORTED_TARGET libdeflate)
# The encoder's library should bring as few others to a camera as it can. So toml++ and libdeflate
# are compiled in, and Highway where there is a static one.
foreach(library "Highway;hwy" "Deflate;deflate")
  list(POP_FRONT library package name)
  find_library(${package}_ARCHIVE lib${name}.a HINTS ${${package}_LIBDIR})
  if(${package}_ARCHIVE)
    set_target_properties(PkgConfig::${package} PROPERTIES
      INTERFACE_LINK_LIBRARIES ${${package}_ARCHIVE})
  endif()
endforeach()
find_path(TOML_INCLUDE_DIR toml++/toml.h REQUIRED)
pkg_check_modules(X264 REQUIRED IMPORTED_TARGET x264)
pkg_check_modules(AvCodec REQUIRED IMPORTED_TARGET libavcodec libavutil)
wzvc_check_version("FFmpeg's libavcodec" "${AvCodec_libavcodec_VERSION}" NEEDED 59 TESTED 59.37)
pkg_check_modules(AvFormat REQUIRED IMPORTED_TARGET libavformat libswscale)
find_package(OpenSSL 1.1.1 REQUIRED)
find_path(CLI11_INCLUDE_DIR CLI/CLI.hpp REQUIRED)
find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)
include_directories(SYSTEM ${TOML_INCLUDE_DIR} ${CLI11_INCLUDE_DIR} ${ASIO_INCLUDE_DIR})

wzvc_check_version(Highway "${Highway_VERSION}" NEEDED 1.0.3)
wzvc_check_version(fmt "${fmt_VERSION}" NEEDED 8 TESTED 9.1)
wzvc_check_version(spdlog "${spdlog_VERSION}" TESTED 1.10)
wzvc_check_version(toml++ "${tomlplusplus_VERSION}" NEEDED 3 TESTED 3.3)
wzvc_check_version(x264 "${X264_VERSION}" TESTED 0.164)
wzvc_check_version(OpenSSL "${OPENSSL_VERSION}" TESTED 3.0)
wzvc_check_version(libdeflate "${Deflate_VERSION}" TESTED 1.14)
wzvc_header_version(version ${CLI11_INCLUDE_DIR}/CLI/Version.hpp CLI11_VERSION)
wzvc_check_version(CLI11 "${version}" TESTED 2.1)
# Asio writes 1.22.1 as 102201.
file(STRINGS ${ASIO_INCLUDE_DIR}/asio/version.hpp version REGEX "^#define ASIO_VERSION ")
string(REGEX REPLACE "^[^0-9]*([0-9])0([0-9][0-9]).*" "\\1.\\2" version "${version}")
wzvc_check_version(Asio "${version}" TESTED 1.22)

if(NOT WZVC_DECODER)
  return()
endif()

find_package(nlohmann_json REQUIRED)
# Debian ships OpenCV's CMake package only with every module, so find the few that we use.
find_path(OPENCV_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
foreach(module core imgproc video)
  find_library(OPENCV_${module}_LIBRARY opencv_${module} REQUIRED)
  add_library(OpenCV::${module} UNKNOWN IMPORTED)
  set_target_properties(OpenCV::${module} PROPERTIES
    IMPORTED_LOCATION ${OPENCV_${module}_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${OPENCV_INCLUDE_DIR})
endforeach()

wzvc_check_version(nlohmann/json "${nlohmann_json_VERSION}" TESTED 3.11)
wzvc_header_version(version ${OPENCV_INCLUDE_DIR}/opencv2/core/version.hpp CV_VERSION)
wzvc_check_version(OpenCV "${version}" NEEDED 4 TESTED 4.6)
