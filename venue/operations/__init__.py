"""What traders and staff can do. Each function is one transaction, durable when it returns."""
