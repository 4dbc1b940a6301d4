wzvc_library(sideinfo LINKS wzvc_transform OpenCV::video OpenCV::imgproc OpenCV::core)
