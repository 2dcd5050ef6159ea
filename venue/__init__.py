"""The NDF trading venue: order book, indications of interest and requests for quote."""
