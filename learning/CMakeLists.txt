wzvc_library(learning LINKS wzvc_support)
