"""From a portfolio's streams to its values, net flows and ladders."""
