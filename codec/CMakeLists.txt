wzvc_library(format FOLDERS format LINKS wzvc_config wzvc_transform wzvc_codes)
wzvc_library(link FOLDERS link LINKS wzvc_format)
wzvc_library(encoder FOLDERS encoder LINKS wzvc_link PkgConfig::X264)
set(halves encoder)
if(WZVC_DECODER)
  wzvc_library(revisions FOLDERS revisions LINKS wzvc_format wzvc_slepianwolf wzvc_reconstruction)
  file(GLOB weights CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/learning/weights/revision-*/*.wznn)
  foreach(file ${weights})
    string(REGEX REPLACE ".*revision-([0-9]+)/(.*)[.]wznn" "\\2_weights_\\1" symbol ${file})
    wzvc_embed(wzvc_revisions ${file} ${symbol})
  endforeach()
  wzvc_library(decoder FOLDERS decoder channel
    LINKS wzvc_link wzvc_revisions PkgConfig::AvCodec TBB::tbb)
  list(APPEND halves decoder)
endif()

# The installed libraries: only what the headers in api/wzvc declare is visible.
foreach(half ${halves})
  add_library(wzvc-${half} SHARED api/${half}.cpp)
  target_link_libraries(wzvc-${half} PRIVATE wzvc_${half})
  target_link_options(wzvc-${half} PRIVATE LINKER:--exclude-libs,ALL)
  target_compile_features(wzvc-${half} INTERFACE cxx_std_17)
  target_include_directories(wzvc-${half} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/api> $<INSTALL_INTERFACE:include>)
  set_target_properties(wzvc-${half} PROPERTIES
    EXPORT_NAME ${half} VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endforeach()
