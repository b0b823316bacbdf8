"""Linear and mixed-integer programmes, and the solver that takes them."""
