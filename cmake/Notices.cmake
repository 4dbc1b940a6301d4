# The licences of the libraries whose code is compiled in ask that their notices go with the
# binaries. They are copied from the installed packages, so they match the versions used.
set(packages libasio-dev libcli11-dev libdeflate-dev libfmt-dev libhwy-dev libspdlog-dev
  libtomlplusplus-dev)
if(WZVC_DECODER)
  list(APPEND packages libopencv-core-dev nlohmann-json3-dev)
endif()
if(WZVC_PYTHON)
  list(APPEND packages pybind11-dev)
endif()

set(missing "")
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/notices)
foreach(package ${packages})
  set(notice /usr/share/doc/${package}/copyright)
  if(EXISTS ${notice})
    string(REGEX REPLACE "-dev$" "" name ${package})
    configure_file(${notice} ${PROJECT_BINARY_DIR}/notices/${name} COPYONLY)
  else()
    list(APPEND missing ${package})
  endif()
endforeach()
if(missing)
  list(JOIN missing ", " missing)
  message(WARNING "No copyright notice was found for ${missing}; "
    "before you pass the binaries on, put those notices in ${PROJECT_BINARY_DIR}/notices")
endif()
install(DIRECTORY ${PROJECT_BINARY_DIR}/notices TYPE DOC)
