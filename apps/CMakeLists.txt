wzvc_library(apps FOLDERS common LINKS wzvc_config wzvc_sequences spdlog::spdlog)

function(wzvc_program name)
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
  if(sources)
    add_executable(${name} ${sources})
    target_link_libraries(${name} PRIVATE wzvc_apps ${ARGN})
  endif()
endfunction()

wzvc_program(wzenc wzvc_encoder)
wzvc_program(wzdec wzvc_evaluation)
wzvc_program(wzrd wzvc_evaluation)
wzvc_program(wzlab wzvc_evaluation)
