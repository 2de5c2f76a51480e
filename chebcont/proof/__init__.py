"""Every claim: bounds, radii, junctions, coverage, folds, values. Trusted; derived in docs/proof.md."""
