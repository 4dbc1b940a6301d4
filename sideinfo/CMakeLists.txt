wzvc_library(sideinfo LINKS wzvc_transform OpenCV::video OpenCV::imgproc OpenCV::core)
wzvc_embed(wzvc_sideinfo learned/weights/noise.wznn noise_weights)
wzvc_embed(wzvc_sideinfo learned/weights/enhancer.wznn enhancer_weights)
