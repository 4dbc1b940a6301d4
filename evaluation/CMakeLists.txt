wzvc_library(evaluation EXCEPT python LINKS wzvc_sequences wzvc_encoder wzvc_decoder nlohmann_json::nlohmann_json)
wzvc_embed(wzvc_evaluation rd/report.css report_style)
