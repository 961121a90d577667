"""From results folders to statistics, tables, figures and one page."""
