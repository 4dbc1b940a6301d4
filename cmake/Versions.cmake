# wzvc_check_version(NAME VERSION [NEEDED version] [TESTED version])
# Stops below the version that the code needs, and warns below the oldest that it is tested with.
function(wzvc_check_version name version)
  cmake_parse_arguments(ARG "" "NEEDED;TESTED" "" ${ARGN})
  if(version STREQUAL "")
    message(WARNING "The version of ${name} is unknown; docs/cameras/portability.md lists those that work")
  elseif(ARG_NEEDED AND version VERSION_LESS ARG_NEEDED)
    message(FATAL_ERROR "${name} ${version} is too old: install ${ARG_NEEDED} or later. "
                        "Debian 12 has all that wzvc needs.")
  elseif(ARG_TESTED AND version VERSION_LESS ARG_TESTED)
    message(WARNING "${name} ${version} is untested: if the build fails, install ${ARG_TESTED} or "
                    "later")
  endif()
endfunction()

# wzvc_header_version(RESULT HEADER PREFIX)
# Reads MAJOR.MINOR from the macros PREFIX_MAJOR and PREFIX_MINOR. Empty if there is no such header.
function(wzvc_header_version result header prefix)
  set(lines "")
  if(EXISTS ${header})
    file(STRINGS ${header} lines REGEX "^#define ${prefix}_(MAJOR|MINOR) ")
    list(TRANSFORM lines REPLACE ".* " "")
  endif()
  list(JOIN lines . version)
  set(${result} "${version}" PARENT_SCOPE)
endfunction()
