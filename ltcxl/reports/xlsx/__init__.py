"""How descriptions of tables and charts become an .xlsx file."""
