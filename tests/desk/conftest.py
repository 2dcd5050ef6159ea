from tests.reporting.conftest import outbox

__all__ = ["outbox"]
