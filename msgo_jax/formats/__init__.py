"""Systems, dispatches and results, in and out."""
