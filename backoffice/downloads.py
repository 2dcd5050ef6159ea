"""An export as an HTTP response, for the admin and the API."""

import tempfile
import zipfile

from django.http import FileResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header

from backoffice.exporting import ExportRequest, find_exportable
from backoffice.tables import csv_chunks, write_xlsx


def download(name: str, request: ExportRequest, as_xlsx: bool = False) -> StreamingHttpResponse:
    """Return the named export as a download: a table as CSV or XLSX, a set of files as ZIP."""
    kind = find_exportable(name)
    items = kind.read(request)
    stem = f"{name}-{request.date}" if request.date else name
    if kind.columns and not as_xlsx:
        return StreamingHttpResponse(
            csv_chunks(kind.columns, items),
            content_type="text/csv; charset=utf-8",
            headers={"Content-Disposition": content_disposition_header(True, f"{stem}.csv")},
        )
    stream = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    if kind.columns:
        write_xlsx(stream, kind.columns, items)
    else:
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for file_name, chunks in items:
                with archive.open(file_name, "w", force_zip64=True) as member:
                    member.writelines(chunks)
    stream.seek(0)
    return FileResponse(
        stream, as_attachment=True, filename=f"{stem}.{'xlsx' if kind.columns else 'zip'}"
    )
