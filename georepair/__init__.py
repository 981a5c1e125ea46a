"""Plan emergency repair depots on real roads."""
