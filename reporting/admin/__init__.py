from reporting.admin import breaks, payments, rejections, statements, trade_reports

__all__ = ["breaks", "payments", "rejections", "statements", "trade_reports"]
