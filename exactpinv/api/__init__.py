"""The public functions: take input once, choose a route, hand back the result."""
