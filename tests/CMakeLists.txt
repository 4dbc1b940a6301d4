find_package(GTest REQUIRED)
find_package(benchmark REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# One program for each folder: build/bin/test_FOLDER. CTest runs each of its tests as a process of
# its own, so that they run in parallel, and labels it with the folder.
function(wzvc_test folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(test_${folder} ${sources})
  target_link_libraries(test_${folder} PRIVATE ${ARGN} GTest::gmock GTest::gtest_main rapidcheck)
  target_compile_definitions(test_${folder} PRIVATE
    WZVC_SOURCE_DIR="${PROJECT_SOURCE_DIR}" WZVC_PROGRAM_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
  # Tests spend their time in the code under test; optimising them only slows the build.
  target_compile_options(test_${folder} PRIVATE -O0)
  gtest_discover_tests(test_${folder} TEST_PREFIX ${folder}. NO_PRETTY_VALUES
    DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 120
    PROPERTIES LABELS ${folder} ENVIRONMENT RC_PARAMS=seed=1)
endfunction()

foreach(folder support config sequences transform slepianwolf learning evaluation training)
  wzvc_test(${folder} wzvc_${folder} wzvc_sequences)
endforeach()
# These take their settings and weights from a decoder revision.
foreach(folder sideinfo reconstruction)
  wzvc_test(${folder} wzvc_revisions wzvc_sequences)
endforeach()
wzvc_test(codec wzvc_sequences wzvc_encoder wzvc_decoder)
wzvc_test(link wzvc_sequences wzvc_transport)
wzvc_test(api wzvc_sequences wzvc_transport wzvc-encoder wzvc-decoder)
wzvc_test(apps wzvc_evaluation)
add_dependencies(test_apps wzenc wzdec wzrd wzlab)
# Each golden file is a test, and CTest lists a program's tests again only after it is linked.
file(GLOB golden_lists CONFIGURE_DEPENDS golden/*/*.txt)
set_property(TARGET test_apps PROPERTY LINK_DEPENDS ${golden_lists})
add_dependencies(test_training wzlab)
pkg_check_modules(GStreamerCheck QUIET IMPORTED_TARGET gstreamer-check-1.0)
if(TARGET gstwzvc AND GStreamerCheck_FOUND)
  wzvc_test(gstreamer wzvc_evaluation PkgConfig::GStreamer PkgConfig::GStreamerCheck)
  add_dependencies(test_gstreamer gstwzvc wzenc wzdec)
endif()

foreach(kind hashes compression)
  add_test(NAME golden.${kind} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/golden/pins.py ${kind}
    --programs ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
  set_tests_properties(golden.${kind} PROPERTIES LABELS golden SKIP_RETURN_CODE 77)
endforeach()

if(WZVC_PYTHON)
  add_test(NAME python COMMAND ${Python_EXECUTABLE} -B -m unittest discover
    -s ${CMAKE_CURRENT_SOURCE_DIR}/api/python -p *_test.py)
  set_tests_properties(python PROPERTIES LABELS python
    ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endif()

# The examples are tests.
add_subdirectory(${PROJECT_SOURCE_DIR}/docs/example example)
foreach(example round_trip feedback_loop socket_pair)
  add_test(NAME example_${example} COMMAND ${example})
  set_tests_properties(example_${example} PROPERTIES LABELS example)
endforeach()

file(GLOB benchmarks CONFIGURE_DEPENDS benchmarks/*.cpp)
# oneDNN is the peer of the convolution, and nothing else needs it.
find_library(ONEDNN dnnl)
if(NOT ONEDNN)
  list(FILTER benchmarks EXCLUDE REGEX convolution)
endif()
add_executable(benchmarks ${benchmarks})
target_link_libraries(benchmarks PRIVATE wzvc_sequences wzvc_encoder wzvc_decoder
  benchmark::benchmark_main "$<$<BOOL:${ONEDNN}>:${ONEDNN};gomp>")

# Without libFuzzer they are only compiled, so that they cannot rot.
file(GLOB fuzzers CONFIGURE_DEPENDS fuzz/*_fuzzer.cpp)
foreach(source ${fuzzers})
  get_filename_component(name ${source} NAME_WE)
  if(WZVC_FUZZ)
    add_executable(${name} ${source})
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name} OBJECT ${source})
    target_compile_options(${name} PRIVATE -O0)
  endif()
  target_link_libraries(${name} PRIVATE wzvc_evaluation wzvc_transport)
endforeach()
