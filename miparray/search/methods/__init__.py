"""The named methods, each a function `run(search)`."""
