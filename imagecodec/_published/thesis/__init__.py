"""Full-search matching pursuit and its three variants, from a 2003 thesis on hybrid pursuit."""
