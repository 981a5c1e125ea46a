"""Lists of sites, candidates and depots."""
