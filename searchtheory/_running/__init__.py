"""What every method runs inside: the clock, the best plan and bound, and the result."""
