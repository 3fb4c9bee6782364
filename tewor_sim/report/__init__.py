"""The toolkit for `report.html` and the plots: document, charts and maps. It knows no job."""
