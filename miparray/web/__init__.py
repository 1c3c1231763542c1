"""The page of `miparray serve`: one more front end on the public functions."""
