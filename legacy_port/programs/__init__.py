"""One folder for each program that a user can name. `table` lists them."""
