wzvc_library(transform LINKS wzvc_sequences)
