"""Argument types that several commands share."""


def comma_list(text: str) -> list[str]:
    return text.replace(",", " ").split()
