"""The fit of the whole trace to a balance of air and heat."""
