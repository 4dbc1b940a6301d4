# The Python package, laid out in build/python. Debian's interpreter is the one that has its NumPy.
if(NOT Python_EXECUTABLE AND EXISTS /usr/bin/python3)
  set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
find_path(PYBIND11_INCLUDE_DIR pybind11/pybind11.h)
if(NOT Python_FOUND OR NOT PYBIND11_INCLUDE_DIR)
  message(WARNING "No Python package will be made; install python3-dev and pybind11-dev to have it")
  set(WZVC_PYTHON OFF)
  return()
endif()

set(python_package ${PROJECT_BINARY_DIR}/python/wzvc)
file(GLOB sources CONFIGURE_DEPENDS codec/api/python/*.cpp evaluation/python/*.cpp)
Python_add_library(wzvc-python MODULE WITH_SOABI ${sources})
target_include_directories(wzvc-python SYSTEM PRIVATE ${PYBIND11_INCLUDE_DIR})
target_compile_definitions(wzvc-python PRIVATE WZVC_VERSION="${PROJECT_VERSION}")
# The time goes to the codec, so these are optimised for size.
target_compile_options(wzvc-python PRIVATE -Os)
target_link_libraries(wzvc-python PRIVATE wzvc_transport wzvc_evaluation)
target_link_options(wzvc-python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(wzvc-python PROPERTIES
  OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${python_package})

file(GLOB python_files CONFIGURE_DEPENDS codec/api/python/wzvc/*.py* codec/api/python/wzvc/py.typed)
foreach(file ${python_files})
  cmake_path(GET file FILENAME name)
  configure_file(${file} ${python_package}/${name} COPYONLY)
endforeach()

set(WZVC_PYTHON_FOLDER lib/python3/dist-packages CACHE STRING
  "Where the Python package is installed, under the prefix")
install(TARGETS wzvc-python DESTINATION ${WZVC_PYTHON_FOLDER}/wzvc COMPONENT python)
install(FILES ${python_files} DESTINATION ${WZVC_PYTHON_FOLDER}/wzvc COMPONENT python)
