"""What a user asks for: solve, evaluate, pareto, compare, tune and reproduce."""
