"""What the flags of each product's quality band mean."""
