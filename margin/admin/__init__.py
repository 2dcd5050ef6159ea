from margin.admin import calls, collateral, requirements, variation

__all__ = ["calls", "collateral", "requirements", "variation"]
