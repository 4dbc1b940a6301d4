wzvc_library(training LINKS wzvc_evaluation)
# Compiled in, so that an installed wzlab has the trainer that belongs to it.
wzvc_embed(wzvc_training small_models/fit.py small_model_trainer)
