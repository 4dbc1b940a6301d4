wzvc_library(format FOLDERS format LINKS wzvc_config wzvc_transform wzvc_codes)
wzvc_library(link FOLDERS link LINKS wzvc_format)
wzvc_library(encoder FOLDERS encoder LINKS wzvc_link PkgConfig::X264 TBB::tbb)
wzvc_library(decoder FOLDERS decoder channel
  LINKS wzvc_link wzvc_slepianwolf wzvc_reconstruction PkgConfig::AvCodec TBB::tbb)
