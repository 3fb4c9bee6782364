"""report.html. A module for each job fills a `Document`, and `writing` makes the page of it."""
