"""Other libraries' graphs and tables, recognised and read without importing those libraries."""
