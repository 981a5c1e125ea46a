"""The default solver where depots have capacities."""
