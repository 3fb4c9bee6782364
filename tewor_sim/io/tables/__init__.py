"""Tables in CSV and .xlsx files. `docs/tables.md` says what is accepted."""
