"""FpML messages."""

from backoffice.errors import Refusal
from backoffice.loading import Loaded, LoadOptions, loadable_file
from backoffice.tables import Source
from clearing.fpml import intake, refused


def _answer(source: Source, refusal: Exception | None) -> bytes:
    """Files load together or not at all, but one sender is never told of another's trade."""
    if refusal and str(refusal).startswith(f"{source.name}: "):
        return refused(source, refusal)
    if earlier := intake.confirmations_of(source).order_by("pk").first():
        return earlier.answer.encode()
    return refused(source, Refusal("The batch that held this message was refused. Send it again."))


@loadable_file("fpml", answer=_answer)
def load_fpml(source: Source, options: LoadOptions) -> Loaded:
    registration = intake.register(source)
    return Loaded(registration.added, registration.skipped)
