"""Results for people: terminal tables, plots and the HTML page."""

PAGE_ENDINGS = (".html", ".htm")
PICTURE_ENDINGS = (".png", ".svg", ".pdf")
