"""Pictures of a product. They are drawn from the product alone."""
