"""Trade-repository reports, payment messages and statements."""
