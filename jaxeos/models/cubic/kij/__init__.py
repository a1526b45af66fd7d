"""k_ij without data: from a table of pairs, or from the groups of the molecules."""
