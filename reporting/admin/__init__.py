from reporting.admin import breaks, payments, repositories, statements

__all__ = ["breaks", "payments", "repositories", "statements"]
