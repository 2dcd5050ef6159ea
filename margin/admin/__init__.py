from margin.admin import calls, collateral, credit, requirements, tolerances, variation

__all__ = ["calls", "collateral", "credit", "requirements", "tolerances", "variation"]
