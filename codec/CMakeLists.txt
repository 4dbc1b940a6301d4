wzvc_library(format FOLDERS format LINKS wzvc_config wzvc_transform wzvc_codes)
wzvc_library(encoder FOLDERS encoder LINKS wzvc_format PkgConfig::X264 TBB::tbb)
wzvc_library(decoder FOLDERS decoder channel
  LINKS wzvc_format wzvc_slepianwolf wzvc_reconstruction PkgConfig::AvCodec TBB::tbb)
