"""Jobs, audit, access, files and API plumbing. Nothing here knows finance."""
