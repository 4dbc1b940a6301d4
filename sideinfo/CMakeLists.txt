wzvc_library(sideinfo
  LINKS wzvc_learning wzvc_transform OpenCV::video OpenCV::imgproc OpenCV::core)
