"""From scored depots to the records that users see."""
