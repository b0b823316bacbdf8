"""A folder for each rule that ties units or periods together. `registry` lists them."""
