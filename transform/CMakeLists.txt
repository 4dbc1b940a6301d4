# It uses only the header sequences/frame.h, and so links no FFmpeg.
wzvc_library(transform LINKS wzvc_support)
