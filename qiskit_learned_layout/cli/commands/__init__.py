"""One module for each subcommand, which holds it under the name ``command``."""
