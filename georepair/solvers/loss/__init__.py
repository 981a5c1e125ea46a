"""Plans that keep the promise after the loss of any one depot."""
