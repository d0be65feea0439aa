"""Second-order search on the equivariance loss, and its verdict."""
