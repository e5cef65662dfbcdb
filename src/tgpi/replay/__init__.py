"""A flight as one web page. `viewer/` holds the page, and these modules what it shows."""
