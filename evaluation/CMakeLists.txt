wzvc_library(evaluation LINKS wzvc_encoder wzvc_decoder nlohmann_json::nlohmann_json)
