"""What the columns of a profile give, and in which units of measure."""
