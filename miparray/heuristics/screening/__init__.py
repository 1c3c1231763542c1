"""Plans whose numeric factors must be orthogonal: definitive screening and OMARS designs."""
