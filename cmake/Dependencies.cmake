find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(spdlog REQUIRED)
find_package(tomlplusplus REQUIRED)
pkg_check_modules(Highway REQUIRED IMPORTED_TARGET libhwy)
pkg_check_modules(Deflate REQUIRED IMPORTED_TARGET libdeflate)
pkg_check_modules(X264 REQUIRED IMPORTED_TARGET x264)
pkg_check_modules(AvCodec REQUIRED IMPORTED_TARGET libavcodec libavutil)
pkg_check_modules(AvFormat REQUIRED IMPORTED_TARGET libavformat libswscale)

if(NOT WZVC_DECODER)
  return()
endif()

find_package(TBB REQUIRED)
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
