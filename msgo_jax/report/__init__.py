"""Text tables, plots, Markdown and LaTeX."""
