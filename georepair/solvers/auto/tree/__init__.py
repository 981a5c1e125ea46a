"""Branch and bound on the Lagrangian bound."""
