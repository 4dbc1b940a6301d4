# Chooses the Highway targets to leave out. Every other one must give the same results, bit for bit.
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__arm__ cstddef WZVC_ARM32)
check_cxx_symbol_exists(__aarch64__ cstddef WZVC_ARM64)
check_cxx_symbol_exists(__riscv cstddef WZVC_RISCV)

# SSSE3 without SSE4 is too rare to be worth compiling every kernel once more.
set(disabled HWY_SSSE3)
if(WZVC_SANITIZE)
  # Sanitised kernels are slow to compile, and two targets cover every line of them.
  list(APPEND disabled HWY_SSE4 HWY_AVX3 HWY_AVX3_DL)
endif()
if(Highway_VERSION VERSION_GREATER_EQUAL 1.2)
  # These add only instructions that no kernel uses.
  list(APPEND disabled HWY_AVX3_ZEN4 HWY_AVX3_SPR HWY_NEON_BF16)
endif()

# The kernels keep vectors in arrays, which vectors of a size unknown to the compiler do not allow.
if(WZVC_ARM64)
  list(APPEND disabled HWY_SVE HWY_SVE2 HWY_SVE_256 HWY_SVE2_128)
elseif(WZVC_RISCV)
  list(APPEND disabled HWY_RVV)
endif()

# Every 64-bit ARM has NEON, so nothing is left to choose at run time. To choose, Highway would
# compile the kernels for the optional AES extension, and GCC cannot inline those into other code.
if(WZVC_ARM64)
  add_compile_definitions(TOOLCHAIN_MISS_SYS_AUXV_H)
endif()

# ARMv7's NEON estimates quotients and roots, and flushes denormals to zero. That changes nothing in
# the encoder's kernels. It would in the decoder's, and the two share those of transform/.
if(WZVC_ARM32 AND WZVC_DECODER)
  message(NOTICE "On 32-bit ARM the decoder rules out NEON; -DWZVC_DECODER=OFF gives wzenc with it")
  list(APPEND disabled HWY_NEON)
  if(Highway_VERSION VERSION_GREATER_EQUAL 1.0.4)
    list(APPEND disabled HWY_NEON_WITHOUT_AES)
  endif()
elseif(WZVC_ARM32)
  add_link_options(LINKER:--undefined=wzvc_find_neon)
endif()

list(JOIN disabled | mask)
if(NOT mask STREQUAL disabled)
  set(mask "(${mask})")
endif()
add_compile_definitions(HWY_DISABLED_TARGETS=${mask})
