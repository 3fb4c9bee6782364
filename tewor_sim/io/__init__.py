"""Reading and writing files: text, tables and output folders."""
