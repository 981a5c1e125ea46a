"""The default solver, capacities aside."""
