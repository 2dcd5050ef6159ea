from compression.admin import disputes, fees, policy, requests, results, runs

__all__ = ["disputes", "fees", "policy", "requests", "results", "runs"]
