from novate.admin import closes

__all__ = ["closes"]
