"""Where a user begins: the start page, the first steps, and the search box."""
