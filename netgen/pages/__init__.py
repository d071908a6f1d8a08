"""HTML: the report, and what notebooks display."""
