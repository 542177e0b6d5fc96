"""A view as terminal text, JSON, HTML, PDF, a workbook or a plot."""
