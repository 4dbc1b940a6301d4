"""Networks: the C++ runtime, the weights, and their trainer."""
