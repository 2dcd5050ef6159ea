"""The routes for requests, results, fees and cycles."""
