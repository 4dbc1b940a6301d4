if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  wzvc_check_version(GCC ${CMAKE_CXX_COMPILER_VERSION} NEEDED 11 TESTED 12)
elseif(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  wzvc_check_version(Clang ${CMAKE_CXX_COMPILER_VERSION} NEEDED 14)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# A received stream replays only if every build rounds alike, so the compiler may not fuse a
# multiplication with an addition.
add_compile_options(-ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow)
add_link_options(LINKER:--as-needed)
if(CMAKE_SIZEOF_VOID_P EQUAL 4)
  # Raw video soon passes 2 GiB.
  add_compile_definitions(_FILE_OFFSET_BITS=64)
endif()

if(WZVC_WERROR)
  add_compile_options(-Werror)
endif()
if(WZVC_SANITIZE)
  add_compile_options(-fsanitize=${WZVC_SANITIZE} -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=${WZVC_SANITIZE})
  add_compile_definitions(WZVC_SANITISED)
  # Checking each pointer to a SIMD vector makes a kernel take minutes to compile. AddressSanitizer
  # finds null and overrun pointers anyway.
  add_compile_options(-fno-sanitize=null,alignment,object-size,vptr,pointer-overflow)
endif()
if(WZVC_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
  add_link_options(-fsanitize=fuzzer-no-link)
endif()

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

# GCC 12 sees overlapping copies in every `"text" + std::string` (GCC bug 105329).
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict)
endif()
# On ARM, GCC notes every argument that releases before 10 passed differently.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(arm|aarch64)")
  add_compile_options(-Wno-psabi)
endif()
