"""Members' and the public's routes for rate changes."""
