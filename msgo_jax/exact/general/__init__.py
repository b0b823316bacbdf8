"""One model for any mix of components: a first schedule, refinement, the bound and prices."""
