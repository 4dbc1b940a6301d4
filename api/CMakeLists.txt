# An installed library, wzvc-HALF: only what the headers in api/wzvc declare is visible.
function(wzvc_installed_library half)
  add_library(wzvc-${half} SHARED ${ARGN})
  target_link_options(wzvc-${half} PRIVATE LINKER:--exclude-libs,ALL)
  target_include_directories(wzvc-${half} PUBLIC $<INSTALL_INTERFACE:include>
    "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR};${PROJECT_SOURCE_DIR}/support/api>")
  target_compile_features(wzvc-${half} INTERFACE cxx_std_17)
  set_target_properties(wzvc-${half} PROPERTIES
    EXPORT_NAME ${half} VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endfunction()

# The library of an end. The end is compiled once, for it and for the programs.
function(wzvc_end_library half)
  add_library(wzvc_${half}_end OBJECT ${half}_end.cpp)
  target_link_libraries(wzvc_${half}_end PUBLIC wzvc_${half} ${ARGN})
  target_include_directories(wzvc_${half}_end PUBLIC .)
  wzvc_installed_library(${half} ${half}.cpp c/${half}.cpp)
  target_link_libraries(wzvc-${half} PRIVATE wzvc_${half}_end)
endfunction()

wzvc_end_library(encoder wzvc_link_sender)
target_sources(wzvc_encoder_end PRIVATE frame_gate.cpp)
if(fmt_VERSION VERSION_GREATER_EQUAL 9 AND fmt_VERSION VERSION_LESS 10)
  target_sources(wzvc-encoder PRIVATE own_fmt.cpp)
endif()
add_library(wzvc_transport STATIC transport/address.cpp transport/connection.cpp
  transport/dialler.cpp transport/link_key.cpp transport/live_server.cpp)
target_link_libraries(wzvc_transport PUBLIC wzvc_encoder_end PRIVATE OpenSSL::SSL)
wzvc_installed_library(net net/camera.cpp net/endpoint.cpp)
target_link_libraries(wzvc-net PRIVATE wzvc_transport)
if(WZVC_DECODER)
  target_sources(wzvc-net PRIVATE net/viewer.cpp)
  wzvc_end_library(decoder wzvc_link_receiver)
  target_sources(wzvc_transport PRIVATE transport/camera_port.cpp transport/decoder_feed.cpp)
  target_link_libraries(wzvc_transport PUBLIC wzvc_decoder_end)
  add_subdirectory(gstreamer)
endif()
