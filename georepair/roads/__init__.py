"""OpenStreetMap roads as a van sees them."""
