"""What runs a strategy: lanes, the loop, the referee and the two engines."""
