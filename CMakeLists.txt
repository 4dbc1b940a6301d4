cmake_minimum_required(VERSION 3.22)
project(wzvc VERSION 1.0.0 DESCRIPTION "A Wyner-Ziv video codec" LANGUAGES CXX)

option(WZVC_TESTS "Build the tests and benchmarks" OFF)
option(WZVC_DECODER "Build more than wzenc and the encoder's library; needs OpenCV and TBB" ON)
option(WZVC_WERROR "Treat compiler warnings as errors" OFF)
option(WZVC_FUZZ "Link the fuzzers; needs Clang and WZVC_TESTS" OFF)
set(WZVC_SANITIZE "" CACHE STRING "Sanitisers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/Versions.cmake)
include(cmake/Toolchain.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Simd.cmake)
include(cmake/Targets.cmake)

# Lowest layer first: a folder includes only the folders before it.
set(folders support config sequences transform slepianwolf)
if(WZVC_DECODER)
  list(APPEND folders learning sideinfo reconstruction codec evaluation)
else()
  list(APPEND folders codec)
endif()
foreach(folder ${folders} apps)
  add_subdirectory(${folder})
endforeach()

include(cmake/Install.cmake)

if(WZVC_TESTS AND NOT WZVC_DECODER)
  message(FATAL_ERROR "The tests decode what they encode; turn WZVC_DECODER on, or WZVC_TESTS off")
elseif(WZVC_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
