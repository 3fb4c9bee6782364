"""Reading and writing files: text, tables, dates, measurements, rain and other models' series."""
