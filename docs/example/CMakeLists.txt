cmake_minimum_required(VERSION 3.22)
project(wzvc_examples C CXX)

# Within wzvc's own build, the libraries are not installed yet.
if(TARGET wzvc-encoder)
  set(libraries wzvc-encoder wzvc-decoder)
else()
  find_package(wzvc 1.1 REQUIRED)
  set(libraries wzvc::encoder wzvc::decoder)
endif()

foreach(source round_trip.cpp feedback_loop.cpp socket_pair.c write_file.c)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${libraries})
endforeach()
set_target_properties(socket_pair write_file PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
