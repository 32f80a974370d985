"""Text as editors and spreadsheets save it: documents, long files of lines, and tables."""

from checks.io.text._documents import decode_text, parse_json_object, read_text

__all__ = ["decode_text", "parse_json_object", "read_text"]
