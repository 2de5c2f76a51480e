"""Bounds rounded outward and certified constants. Trusted; derived in docs/arithmetic.md."""
