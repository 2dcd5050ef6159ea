from reporting.admin import breaks, payments, rejections, repositories, statements

__all__ = ["breaks", "payments", "rejections", "repositories", "statements"]
