"""Members' routes for payments and statements."""
