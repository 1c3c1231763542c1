"""Where the runs may lie, if that is no box: linear constraints, mixtures and forbidden combinations."""
