from compression.admin import cycles, disputes, fees, policy, requests, results, runs

__all__ = ["cycles", "disputes", "fees", "policy", "requests", "results", "runs"]
