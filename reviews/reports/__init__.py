"""What a sign-off files."""

REPORT = "report.pdf"
PACKAGE = "sign-off.zip"
