"""Everything that makes weights. learning/ holds them and runs them."""
