from margin.loaders import bonds, collateral, haircuts, tolerances

__all__ = ["bonds", "collateral", "haircuts", "tolerances"]
