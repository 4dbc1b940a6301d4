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
file(GLOB sources CONFIGURE_DEPENDS api/python/*.cpp evaluation/python/*.cpp)
Python_add_library(wzvc-python MODULE WITH_SOABI ${sources})
target_include_directories(wzvc-python SYSTEM PRIVATE ${PYBIND11_INCLUDE_DIR})
target_compile_definitions(wzvc-python PRIVATE WZVC_VERSION="${PROJECT_VERSION}")
# The time goes to the codec, so these are optimised for size.
target_compile_options(wzvc-python PRIVATE -Os)
target_link_libraries(wzvc-python PRIVATE wzvc_transport wzvc_evaluation)
# api/python/interpreter.cpp says why __cxa_atexit is wrapped.
target_link_options(wzvc-python PRIVATE LINKER:--exclude-libs,ALL LINKER:--wrap=__cxa_atexit)
set_target_properties(wzvc-python PROPERTIES
  OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${python_package})

file(GLOB python_files CONFIGURE_DEPENDS api/python/wzvc/*.py* api/python/wzvc/py.typed)
foreach(file ${python_files})
  cmake_path(GET file FILENAME name)
  configure_file(${file} ${python_package}/${name} COPYONLY)
endforeach()

set(debian_folder lib/python3/dist-packages)
set(WZVC_PYTHON_FOLDER ${debian_folder} CACHE STRING
  "Where the Python package is installed, under the prefix; the default yields to Python's own")
set(destination ${WZVC_PYTHON_FOLDER})
if(destination STREQUAL debian_folder)
  # `cmake --install --prefix` chooses the prefix, so Python is asked only then. CPack's temporary
  # prefix is unknown to Python, so the .deb has Debian's folder.
  string(CONFIGURE [[
    execute_process(OUTPUT_VARIABLE wzvc_python_folder COMMAND_ERROR_IS_FATAL ANY COMMAND
      "@Python_EXECUTABLE@" "@PROJECT_SOURCE_DIR@/cmake/python_folder.py" "${CMAKE_INSTALL_PREFIX}/")
    if(NOT wzvc_python_folder)
      set(wzvc_python_folder @debian_folder@)
      message(STATUS "To import wzvc, add ${CMAKE_INSTALL_PREFIX}/@debian_folder@ to PYTHONPATH")
    endif()
  ]] choose_folder @ONLY)
  install(CODE "${choose_folder}" COMPONENT python)
  set(destination [[${wzvc_python_folder}]])
endif()
install(TARGETS wzvc-python DESTINATION ${destination}/wzvc COMPONENT python)
install(FILES ${python_files} DESTINATION ${destination}/wzvc COMPONENT python)
