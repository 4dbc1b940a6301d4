# Two targets, so that an encoder links the codes without their decoders.
wzvc_library(codes FOLDERS codes LINKS wzvc_support)
if(WZVC_DECODER)
  wzvc_library(slepianwolf FOLDERS decoders priors estimators design LINKS wzvc_codes)
endif()
